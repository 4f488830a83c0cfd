package io.dbload.api.status;

import com.fasterxml.jackson.annotation.JsonCreator;
import com.fasterxml.jackson.annotation.JsonValue;
import io.dbload.api.Keyword;
import java.util.stream.Stream;

/** The kinds of failure. docs/errors.md says what to do about each. */
public enum ErrorCode implements Keyword {
    INVALID_SPEC(false),
    INVALID_SECRET(false),
    AUTHENTICATION_FAILED(false),
    PERMISSION_DENIED(false),
    CONNECTION_FAILED(true),
    SOURCE_NOT_FOUND(false),
    /** The run waits for its files. It is no failure until the wait ends as {@link #SOURCE_NOT_FOUND}. */
    FILES_NOT_READY(false),
    SOURCE_UNREADABLE(false),
    SOURCE_CHANGED(true),
    SOURCE_BUSY(true),
    POSITION_LOST(false),
    SCHEMA_MISMATCH(false),
    TABLE_EXISTS(false),
    BAD_ROW(false),
    CHECK_FAILED(false),
    COPY_REFUSED(false),
    TARGET_REFUSED(false),
    TARGET_BUSY(true),
    STAGING_LOST(true),
    SUPERSEDED(false),
    WOULD_DUPLICATE(false),
    START_TIMEOUT(false),
    TIMED_OUT(false),
    POD_LOST(true),
    OUT_OF_MEMORY(false),
    INTERNAL(true);

    private final boolean mayPass;

    ErrorCode(boolean mayPass) {
        this.mayPass = mayPass;
    }

    /** An unknown code, such as one from a later release, is read as {@link #INTERNAL}: a failure of unknown cause. */
    @JsonCreator
    public static ErrorCode of(String label) {
        return Stream.of(values())
                .filter(code -> code.label().equals(label))
                .findFirst()
                .orElse(INTERNAL);
    }

    /** Returns whether the error is retryable: the same attempt could succeed later without any change by the user. */
    public boolean mayPass() {
        return mayPass;
    }

    @JsonValue
    public String label() {
        return name().charAt(0) + keyword().substring(1);
    }

    @JsonValue(false)
    @Override
    public String keyword() {
        return Keyword.super.keyword();
    }
}
