package io.dbload.job.connector.files.json;

import com.fasterxml.jackson.core.JsonPointer;
import com.fasterxml.jackson.core.JsonToken;
import io.dbload.api.Json;
import io.dbload.api.spec.Formats;
import io.dbload.job.connector.files.detect.Ambiguity;
import io.dbload.job.spi.ColumnCategory;
import io.dbload.job.spi.ReadHints;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Finds the list of rows inside a document. An object is a row unless something shows that it only wraps the rows. */
record RowsPathSearch(String file, ReadHints hints) {
    private static final Pattern WRAPPER =
            Pattern.compile("(?i)data|results?|records|rows|values?|hits|entries|response");
    private static final int MAX_WRAPPERS = 3;

    /** @param alone whether the file is this object and no more */
    String findPath(JsonOutline document, boolean alone) {
        if (document.hasType("FeatureCollection")) {
            return isWanted("features") ? "" : "/features";
        }
        if (document.size() == 2
                && document.isArray()
                && document.items().get(0).isObject()
                && document.items().get(1).isArrayOf(JsonOutline::isObject)) {
            throw Ambiguity.error(
                    file + " has an object and then a list of objects.",
                    "json.rowsPath",
                    Ambiguity.Reading.of("json", "rowsPath", "/1", "for the items of the list"),
                    Ambiguity.Reading.of("json", "rowsPath", "/0", "for the object"));
        }
        if (!alone || namesTable(document)) {
            return "";
        }
        if (document.member("columns").isArray()
                && document.member("data").isArrayOf(JsonOutline::isArray)
                && !isWanted("data")) {
            return "/data";
        }
        List<List<String>> found = new ArrayList<>();
        collectLists(document, List.of(), found);
        found.removeIf(names -> names.stream().anyMatch(this::isWanted));
        List<List<String>> certain = found.stream()
                .filter(names -> hints.table().isEmpty()
                        ? found.size() == 1 && onlyWraps(document, names)
                        : document.at(pointer(names)).isArrayOf(this::namesTable))
                .toList();
        if (certain.size() == 1 || (found.size() == 1 && onlyWraps(document, found.get(0)))) {
            List<String> path = certain.isEmpty() ? found.get(0) : certain.get(0);
            warnOfOtherMembers(document, path);
            return pointer(path).toString();
        }
        found.removeIf(names -> document.at(pointer(names)).size() == 0);
        if (found.isEmpty()) {
            return "";
        }
        if (certain.isEmpty()
                && found.stream()
                        .noneMatch(names -> WRAPPER.matcher(names.get(0)).matches() || onlyLists(document))) {
            hints.warn(
                    "%s is read as one row. For a row for each item of its list, set `json: {rowsPath: %s}` under files."
                            .formatted(file, Json.write(pointer(found.get(0)).toString())));
            return "";
        }
        throw Ambiguity.error(
                file + " could be one row, or hold a list of rows.",
                "json.rowsPath",
                Stream.concat(
                                found.stream()
                                        .limit(8)
                                        .map(names -> Ambiguity.Reading.of(
                                                "json",
                                                "rowsPath",
                                                pointer(names).toString(),
                                                "for its "
                                                        + Formats.count(
                                                                document.at(pointer(names))
                                                                        .size(),
                                                                "item"))),
                                Stream.of(Ambiguity.Reading.of("json", "rowsPath", "", "for one row")))
                        .toArray(Ambiguity.Reading[]::new));
    }

    private void warnOfOtherMembers(JsonOutline document, List<String> path) {
        List<String> others = document.members().keySet().stream()
                .filter(name ->
                        !name.equals(path.get(0)) && document.member(name).token() != JsonToken.VALUE_NULL)
                .toList();
        if (!others.isEmpty()) {
            hints.warn(
                    "The rows of %s are read from %s, which leaves out %s. For one row with all of them, set `json: {rowsPath: \"\"}` under files."
                            .formatted(file, pointer(path), Ambiguity.show(new ArrayList<>(others))));
        }
    }

    private static void collectLists(JsonOutline object, List<String> path, List<List<String>> found) {
        object.members().forEach((name, member) -> {
            List<String> names = Stream.concat(path.stream(), Stream.of(name)).toList();
            boolean empty = member.isArray()
                    && member.size() == 0
                    && WRAPPER.matcher(name).matches();
            if (ResponseMetadata.is(name, member)) {
                return;
            }
            if (empty || member.isArrayOf(JsonOutline::isObject)) {
                found.add(names);
            } else if (member.isObject()
                    && names.size() < MAX_WRAPPERS
                    && WRAPPER.matcher(name).matches()) {
                collectLists(member, names, found);
            }
        });
    }

    /** Returns whether nothing but metadata stands beside the members that lead to a list. */
    private static boolean onlyWraps(JsonOutline object, List<String> names) {
        return names.isEmpty()
                || (object.members().keySet().stream()
                                .allMatch(name ->
                                        name.equals(names.get(0)) || ResponseMetadata.is(name, object.member(name)))
                        && onlyWraps(object.member(names.get(0)), names.subList(1, names.size())));
    }

    private static boolean onlyLists(JsonOutline object) {
        return object.members().values().stream().allMatch(member -> member.isArrayOf(JsonOutline::isObject));
    }

    private static JsonPointer pointer(List<String> names) {
        JsonPointer pointer = JsonPointer.empty();
        for (String name : names) {
            pointer = pointer.appendProperty(name);
        }
        return pointer;
    }

    /** Returns whether the manifest or the table expects a member as a column, so that it cannot be a mere wrapper. */
    boolean isWanted(String name) {
        return hints.isNamed(name) || hints.categoryOf(name).equals(Optional.of(ColumnCategory.NESTED));
    }

    boolean namesTable(JsonOutline object) {
        long matches = object.members().keySet().stream()
                .filter(name -> hints.columnFor(name).isPresent())
                .count();
        return matches * 2 > Math.min(object.members().size(), hints.table().size()) && matches > 0;
    }
}
