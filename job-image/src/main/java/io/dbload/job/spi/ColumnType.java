package io.dbload.job.spi;

/** The type of a target's column. Each sink adds what it needs to store values in one. */
public interface ColumnType {
    /** Returns the type as its system spells it. */
    String display();

    /** Returns false if no value of a field could be stored in such a column. */
    boolean accepts(Field field);

    default ColumnCategory category() {
        return ColumnCategory.OTHER;
    }

    /** Returns the sentence that says that a column does not accept a field. */
    static String refusal(Field field, String column, String type) {
        return "The source's \"%s\" is %s, which cannot be stored in the column \"%s\" of type %s."
                .formatted(field.name(), field.type().simpleString(), column, type);
    }
}
