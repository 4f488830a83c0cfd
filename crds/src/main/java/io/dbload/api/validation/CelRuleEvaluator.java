package io.dbload.api.validation;

import com.fasterxml.jackson.databind.JsonNode;
import io.dbload.api.Json;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.projectnessie.cel.Ast;
import org.projectnessie.cel.Env;

/** Evaluates the CRD's {@code x-kubernetes-validations}. */
final class CelRuleEvaluator {
    private final Env env = Env.newEnv();

    /** Returns the messages of the rules in {@code schema} that {@code value} violates. */
    List<String> violations(JsonNode schema, JsonNode value) {
        List<String> messages = new ArrayList<>();
        for (JsonNode validation : schema.path("x-kubernetes-validations")) {
            String rule = validation.path("rule").asText();
            // A transition rule needs the stored object, which only the API server has.
            if (!rule.contains("oldSelf") && !evaluate(rule, value)) {
                messages.add(validation.path("message").asText());
            }
        }
        return messages;
    }

    private boolean evaluate(String rule, JsonNode value) {
        Ast ast = env.parse(rule).getAst();
        Map<String, Object> variables = Map.of("self", Json.convert(value, Object.class));
        return env.program(ast).eval(variables).getVal().booleanValue();
    }
}
