package io.dbload.job.app.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.dbload.job.app.BuiltInConnectors;
import io.dbload.job.runtime.FailureReports;
import io.dbload.job.spi.Connectors;
import io.dbload.job.storage.HadoopUser;
import java.io.PrintWriter;
import java.time.Instant;
import java.time.format.DateTimeParseException;
import java.util.List;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.ScopeType;

/** The command line. */
@Command(
        name = "dbload",
        description =
                "Loads files and runs DbLoad manifests without a cluster, using the same inspection, planning and writing code as the operator.",
        mixinStandardHelpOptions = true,
        scope = ScopeType.INHERIT,
        versionProvider = Cli.Version.class,
        subcommands = {
            LoadFileCommand.class,
            LoadCommand.RunCommand.class,
            LoadCommand.PlanCommand.class,
            ValidateCommand.class,
            VerifyCommand.class,
            CleanupCommand.class,
            BenchCommand.class,
            DemoCommand.class
        },
        exitCodeListHeading = "%nExit codes:%n",
        exitCodeList = {"0:Done or skipped", "1:The load failed", "2:The manifest or the arguments are invalid"})
public final class Cli {
    static final int DONE = 0;
    static final int FAILED = 1;
    static final int WRONG = 2;

    private final Connectors connectors;

    private Cli(Connectors connectors) {
        this.connectors = connectors;
    }

    public static void main(String[] args) {
        HadoopUser.nameIfUnknown();
        if (args.length > 1 && List.of("load", "run", "plan").contains(args[0])) {
            Preloader.start();
        }
        System.exit(run(new PrintWriter(System.out, true, UTF_8), new PrintWriter(System.err, true, UTF_8), args));
    }

    public static int run(PrintWriter out, PrintWriter err, String... args) {
        return run(new BuiltInConnectors(), out, err, args);
    }

    /** Runs a command with other connectors than the built-in ones. */
    public static int run(Connectors connectors, PrintWriter out, PrintWriter err, String... args) {
        return new CommandLine(new Cli(connectors))
                .setOut(out)
                .setErr(err)
                .setExpandAtFiles(false)
                .registerConverter(Instant.class, Cli::parseTime)
                .setCaseInsensitiveEnumValuesAllowed(true)
                .setExecutionExceptionHandler((e, command, parsed) -> {
                    if (e instanceof Manifests.Invalid) {
                        err.println(e.getMessage());
                        return WRONG;
                    }
                    err.println(FailureReports.of(e).error());
                    return FAILED;
                })
                .execute(args);
    }

    static Connectors connectors(CommandSpec command) {
        return ((Cli) command.root().userObject()).connectors;
    }

    static final class Version implements CommandLine.IVersionProvider {
        @Override
        public String[] getVersion() {
            return new String[] {"dbload " + Cli.class.getPackage().getImplementationVersion()};
        }
    }

    private static Instant parseTime(String text) {
        try {
            return Instant.parse(text);
        } catch (DateTimeParseException e) {
            throw new CommandLine.TypeConversionException(
                    text + " is not a time with a zone, such as 2026-06-01T02:00:00Z.");
        }
    }
}
