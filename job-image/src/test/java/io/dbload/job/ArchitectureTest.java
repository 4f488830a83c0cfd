package io.dbload.job;

import static com.tngtech.archunit.base.DescribedPredicate.alwaysTrue;
import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideInAPackage;
import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideInAnyPackage;
import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideOutsideOfPackages;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;

import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The rules of docs/architecture.md on which package may use which. */
class ArchitectureTest {
    private static final String JOB = "io.dbload.job.";
    private static final JavaClasses CLASSES = new ClassFileImporter()
            .withImportOption(new ImportOption.DoNotIncludeTests())
            .importPackages("io.dbload.job");

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            util               |
            spi                | util
            value              | util spi
            storage            | util spi
            runtime            | util spi value storage
            spark              | util spi value storage runtime
            connector.base     | util spi value storage
            connector.files    | util spi value storage connector.base
            connector.jdbc     | util spi value storage connector.base
            connector.kafka    | util spi value storage connector.base
            connector.postgres | util spi value storage connector.base
            connector.sqlite   | util spi value storage connector.base
            connector.lake     | util spi value storage connector.base spark
            connector.parquet  | util spi value storage connector.base spark connector.lake
            connector.iceberg  | util spi value storage connector.base spark connector.lake
            connector.delta    | util spi value storage connector.base spark connector.lake
            """)
    void aPackageUsesOnlyThoseThatItMay(String name, @Nullable String others) {
        String[] allowed = Stream.concat(
                        Stream.of(name), Stream.ofNullable(others).flatMap(list -> Stream.of(list.split(" "))))
                .map(each -> JOB + each + "..")
                .toArray(String[]::new);

        noClasses()
                .that()
                .resideInAPackage(JOB + name + "..")
                .should()
                .dependOnClassesThat(resideInAPackage(JOB + ".").and(resideOutsideOfPackages(allowed)))
                .check(CLASSES);
    }

    /** This also holds for a connector that the table above does not list. */
    @Test
    void connectorsKnowNeitherEachOtherNorTheCoordinator() {
        slices().matching(JOB + "connector.(*)..")
                .should()
                .notDependOnEachOther()
                .ignoreDependency(alwaysTrue(), resideInAnyPackage(JOB + "connector.base..", JOB + "connector.lake.."))
                .check(CLASSES);
        noClasses()
                .that()
                .resideInAPackage(JOB + "connector..")
                .should()
                .dependOnClassesThat()
                .resideInAnyPackage(JOB + "runtime..", JOB + "app..")
                .check(CLASSES);
    }

    @Test
    void whatRunsOnThreadsCannotReachASparkSession() {
        noClasses()
                .that()
                .resideOutsideOfPackages(
                        JOB + "spark..",
                        JOB + "app.pod..",
                        JOB + "connector.lake..",
                        JOB + "connector.parquet..",
                        JOB + "connector.iceberg..",
                        JOB + "connector.delta..")
                .should()
                .dependOnClassesThat()
                .haveNameMatching("org\\.apache\\.spark\\..*(SparkSession|SparkContext|Dataset|RDD|TaskContext)")
                .check(CLASSES);
    }
}
