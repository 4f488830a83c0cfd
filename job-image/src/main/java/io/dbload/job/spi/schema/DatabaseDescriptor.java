package io.dbload.job.spi.schema;

import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * The selected tables of a source database, with what they depend on. Types and expressions are in PostgreSQL's SQL,
 * whatever the source, and name other objects by their qualified names in the source.
 *
 * @param identity tells databases apart, by whatever address they are reached
 * @param translated whether the source is another system, which may compute other values from the same expression
 * @param extensions the objects that the tables use of each extension of PostgreSQL
 * @param omissions what stands beside the tables and is not described
 */
public record DatabaseDescriptor(
        String identity,
        boolean translated,
        List<TableDescriptor> tables,
        List<UserType> types,
        List<Sequence> sequences,
        Map<String, List<QualifiedName>> extensions,
        List<Omission> omissions) {

    /**
     * @param definition what follows the name in CREATE TYPE or CREATE DOMAIN
     * @param alterations what follows the name in each ALTER DOMAIN that completes it
     */
    public record UserType(
            QualifiedName name,
            boolean isDomain,
            String definition,
            List<String> alterations,
            @Nullable String comment) {}

    /**
     * @param options its start, step and bounds, as CREATE SEQUENCE takes them
     * @param position null if it is unknown
     */
    public record Sequence(
            QualifiedName name,
            String type,
            String options,
            @Nullable Position position,
            @Nullable Owner owner,
            @Nullable String comment) {}

    /** @param used whether the sequence has given this value, or else gives it next */
    public record Position(long value, boolean used) {}

    /** @param identity ALWAYS or BY DEFAULT for an identity column, and null for a serial one */
    public record Owner(
            QualifiedName table, String column, @Nullable String identity) {}
}
