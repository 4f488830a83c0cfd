package io.dbload.job.connector.files.binary;

import com.fasterxml.jackson.databind.JsonNode;
import io.dbload.api.Json;
import io.dbload.job.connector.base.decode.Decoder;
import io.dbload.job.connector.base.decode.LogicalTypes;
import io.dbload.job.spi.InferredType;
import io.dbload.job.value.BadValueException;
import java.time.LocalDate;
import java.time.YearMonth;
import java.util.function.LongFunction;
import org.apache.spark.sql.types.DataTypes;

/** Decodes the periods of pandas, which are stored as the number of periods since 1970. */
final class PandasPeriods {

    private PandasPeriods() {}

    /** @param metadata the JSON of the extension type */
    static Decoder decoder(String metadata, LogicalTypes types) {
        String frequency = Json.read(metadata, JsonNode.class).path("freq").asText();
        return switch (frequency) {
            case "Y-DEC", "A-DEC" -> text(types, count -> String.valueOf(1970 + count));
            case "Q-DEC" ->
                text(types, count -> (1970 + Math.floorDiv(count, 4)) + "Q" + (Math.floorMod(count, 4) + 1));
            case "M" ->
                text(types, count -> YearMonth.of(1970, 1).plusMonths(count).toString());
            case "W-SUN" ->
                text(types, count -> LocalDate.ofEpochDay(7 * count - 10) + "/" + LocalDate.ofEpochDay(7 * count - 4));
            case "D" -> Decoder.of(DataTypes.DateType, count -> Math.toIntExact((long) count));
            case "h", "H" -> types.timestamp(1, false).after(count -> (long) count * 3600);
            case "min", "T" -> types.timestamp(1, false).after(count -> (long) count * 60);
            case "s", "S" -> types.timestamp(1, false);
            default ->
                text(types, count -> {
                    throw new BadValueException("it is a pandas period of the frequency " + frequency
                            + ". Save the column with astype(str), or leave it out");
                });
        };
    }

    private static Decoder text(LogicalTypes types, LongFunction<String> format) {
        return types.text(InferredType.TEXT, null, count -> format.apply((long) count));
    }
}
