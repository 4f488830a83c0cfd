package io.dbload.job.value;

import io.dbload.api.Json;
import io.dbload.job.spi.Field;
import org.apache.commons.lang3.StringUtils;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.StringType;

/**
 * Thrown for a value that its column cannot hold exactly. The {@code type} parameters name the column's type as the
 * target system writes it.
 */
public final class BadValueException extends RuntimeException {
    private static final long serialVersionUID = 1L;

    /** @param problem the words that follow the value in a sentence, such as "is not a date" */
    public BadValueException(String problem) {
        super(problem, null, false, false);
    }

    public static BadValueException notA(String type) {
        return new BadValueException("is not " + (type.matches("(?i)[aeio].*") ? "an " : "a ") + type);
    }

    public static BadValueException outOfRange(String type) {
        return new BadValueException("is out of range for " + type);
    }

    public static BadValueException rounded(String type) {
        return new BadValueException("would be rounded in " + type);
    }

    /** Returns the value, quoted as in its source, followed by what is wrong with it. */
    public String describe(InternalRow values, int ordinal, Field field) {
        String text = StringUtils.abbreviate(ValueFormatter.of(values, ordinal, field.type()), "…", 80);
        return (field.type() instanceof StringType && field.syntax() != Field.Syntax.JSON ? Json.write(text) : text)
                + " " + getMessage()
                + ValueAdvice.of(field, text, String.valueOf(getMessage()))
                        .map(advice -> ". " + advice)
                        .orElse("");
    }
}
