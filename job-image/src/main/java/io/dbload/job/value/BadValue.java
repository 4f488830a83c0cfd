package io.dbload.job.value;

import io.dbload.api.Json;
import io.dbload.job.core.Field;
import org.apache.commons.lang3.StringUtils;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.StringType;

/** A value that its column cannot hold exactly. A type here is a column's, as its system spells it. */
public final class BadValue extends RuntimeException {
    private static final long serialVersionUID = 1L;

    /** @param problem what follows the value in a sentence, such as "is not a date" */
    public BadValue(String problem) {
        super(problem, null, false, false);
    }

    public static BadValue notA(String type) {
        return new BadValue("is not " + (type.matches("(?i)[aeio].*") ? "an " : "a ") + type);
    }

    public static BadValue outOfRange(String type) {
        return new BadValue("is out of range for " + type);
    }

    public static BadValue rounded(String type) {
        return new BadValue("would be rounded in " + type);
    }

    /** The value, quoted as its source has it, and what is wrong with it. */
    public String describe(InternalRow values, int ordinal, Field field) {
        String text = StringUtils.abbreviate(Spelling.of(values, ordinal, field.type()), "…", 80);
        return (field.type() instanceof StringType && field.syntax() != Field.Syntax.JSON ? Json.write(text) : text)
                + " " + getMessage();
    }
}
