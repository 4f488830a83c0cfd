package io.dbload.api;

import com.fasterxml.jackson.annotation.JsonValue;
import java.util.Locale;

/** An enum whose constant {@code ERROR_IF_EXISTS} is spelled {@code errorIfExists} in a manifest. */
public interface Keyword {
    String name();

    @JsonValue
    default String keyword() {
        StringBuilder keyword = new StringBuilder();
        for (String word : name().split("_")) {
            String lower = word.toLowerCase(Locale.ROOT);
            keyword.append(keyword.isEmpty() ? lower : word.charAt(0) + lower.substring(1));
        }
        return keyword.toString();
    }
}
