package io.dbload.job.spi;

import io.dbload.job.util.Lazy;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import java.util.function.IntFunction;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.IntStream;

/**
 * What the rest of a load says about a source's columns. A source whose files can be read in several ways decides by
 * it. It is for the driver only.
 */
public final class ReadHints {

    public static final ReadHints NONE = new ReadHints(List::of, name -> false, name -> true, false, warning -> {});

    private final Supplier<List<TableColumn>> table;
    private final Predicate<String> named;
    private final Predicate<String> used;
    private final boolean strict;
    private final Consumer<String> warn;
    private final Map<String, Optional<TableColumn>> matches = new ConcurrentHashMap<>();

    public record TableColumn(String name, ColumnCategory category) {}

    /** @param strict whether a column that the table lacks fails the load */
    public ReadHints(
            Supplier<List<TableColumn>> table,
            Predicate<String> named,
            Predicate<String> used,
            boolean strict,
            Consumer<String> warn) {
        this.table = Lazy.of(table);
        this.named = named;
        this.used = used;
        this.strict = strict;
        this.warn = warn;
    }

    /** Returns the columns of the existing table that the rows go to as they are, or none if there is no such table. */
    public synchronized List<TableColumn> table() {
        return table.get();
    }

    /** Returns the table's column for a column of the source. */
    public Optional<TableColumn> columnFor(String name) {
        List<TableColumn> columns = table();
        return matches.computeIfAbsent(name, absent -> {
            List<String> names = columns.stream().map(TableColumn::name).toList();
            return NameMatcher.match(name, names).map(match -> columns.get(names.indexOf(match)));
        });
    }

    public Optional<ColumnCategory> categoryOf(String name) {
        return columnFor(name).map(TableColumn::category);
    }

    /** Returns whether the manifest has this name in its SQL, its keys or its lists of columns. */
    public boolean isNamed(String name) {
        return named.test(name);
    }

    /** Returns false if no step of the load looks at a column, so that its values cannot matter. */
    public boolean isUsed(String name) {
        return used.test(name);
    }

    /** Returns whether a column would fail the load, because the table has no place for it. */
    public boolean isRefused(String name) {
        return strict && !table().isEmpty() && columnFor(name).isEmpty() && !isNamed(name);
    }

    /** Returns the hints for one of several files. Only the first may warn, or a folder would say the same for each. */
    public IntFunction<ReadHints> byFile() {
        ReadHints quiet = withoutWarnings();
        return index -> index == 0 ? this : quiet;
    }

    public ReadHints withoutWarnings() {
        return new ReadHints(this::table, named, used, strict, warning -> {});
    }

    /** Returns the hints for columns that fill the table from left to right, whatever their names. */
    public ReadHints byPosition(List<String> names) {
        List<TableColumn> renamed = IntStream.range(0, Math.min(names.size(), table().size()))
                .mapToObj(i -> new TableColumn(names.get(i), table().get(i).category()))
                .toList();
        return new ReadHints(() -> renamed, named, name -> true, strict, this::warn);
    }

    public synchronized void warn(String warning) {
        warn.accept(warning);
    }
}
