package io.dbload.api.status;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.generator.annotation.Required;

public record Condition(
        @JsonPropertyDescription("Ready, Reconciling or Stalled.") @Required
        String type,

        @JsonPropertyDescription("True or False.") @Required String status,

        @JsonPropertyDescription("The cause in one word: a phase or an error code.")
        String reason,

        @JsonPropertyDescription("The cause in a sentence.") String message,

        @JsonPropertyDescription("When status last changed.")
        String lastTransitionTime,

        @JsonPropertyDescription("The generation of the spec that the condition describes.")
        long observedGeneration) {

    public static final String READY = "Ready";
    public static final String RECONCILING = "Reconciling";
    public static final String STALLED = "Stalled";
}
