package io.dbload.job.connector.files.json;

import io.dbload.job.connector.files.detect.ColumnNames;
import io.dbload.job.spi.ReadHints;
import java.util.Collection;
import java.util.Map;

/**
 * The columns that are no members of a row's object: its key, or a feature's id and geometry. They have keys of their
 * own until all members are known, and only then get a name that none of those has.
 */
final class AddedColumns {
    /** No column can have this character in its name. */
    private static final String MARK = "\0";

    static final String GEOMETRY = key("geometry");
    static final String INDEX = key("index");

    private AddedColumns() {}

    static String key(String name) {
        return MARK + name;
    }

    static boolean isAdded(String key) {
        return key.startsWith(MARK);
    }

    /** Returns the name that a key has unless another column takes it. */
    static String plainName(String key) {
        return isAdded(key) ? key.substring(MARK.length()) : key;
    }

    /** Returns whether a key is of a feature's member other than its properties and its geometry. */
    static boolean isFeatureMember(String key) {
        return isAdded(key) && !key.equals(GEOMETRY) && !key.equals(INDEX);
    }

    /**
     * Names the added columns. The geometry keeps its name, and the others give way to the members.
     *
     * @param names the name for each member, to which the added keys are added
     */
    static void name(Collection<String> keys, Map<String, String> names, ReadHints hints) {
        if (keys.contains(GEOMETRY)) {
            String displaced = numbered("geometry", names.values());
            names.replaceAll((key, name) -> name.equals("geometry") ? displaced : name);
            names.put(GEOMETRY, ColumnNames.forGeometry("geometry", names.values(), hints));
        }
        for (String key : keys) {
            if (isAdded(key) && !names.containsKey(key)) {
                String name = plainName(key);
                if (isFeatureMember(key) && isTaken(name, names.values())) {
                    name = "feature_" + name;
                }
                names.put(key, isTaken(name, names.values()) ? numbered(name, names.values()) : name);
            }
        }
    }

    private static String numbered(String name, Collection<String> taken) {
        int number = 2;
        while (isTaken(name + "_" + number, taken)) {
            number++;
        }
        return name + "_" + number;
    }

    private static boolean isTaken(String name, Collection<String> taken) {
        return taken.stream().anyMatch(name::equalsIgnoreCase);
    }
}
