package io.dbload.api.status;

import com.fasterxml.jackson.annotation.JsonValue;
import java.util.Locale;

public enum Phase {
    PENDING,
    INSPECTING,
    PLANNED,
    RUNNING,
    RETRYING,
    SUCCEEDED,
    SKIPPED,
    FAILED,
    SCHEDULED,
    SUSPENDED;

    @JsonValue
    public String label() {
        return name().charAt(0) + name().substring(1).toLowerCase(Locale.ROOT);
    }
}
