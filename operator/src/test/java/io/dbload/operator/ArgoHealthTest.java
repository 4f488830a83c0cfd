package io.dbload.operator;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.dbload.api.DbLoad;
import io.dbload.api.Json;
import io.dbload.api.protocol.Report;
import io.dbload.api.spec.DbLoadSpec;
import io.dbload.api.status.DbLoadStatus;
import io.dbload.api.status.ErrorCode;
import io.dbload.planner.Lifecycle;
import io.dbload.planner.Site;
import io.fabric8.kubernetes.api.model.ObjectMetaBuilder;
import java.time.Instant;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.luaj.vm2.Globals;
import org.luaj.vm2.LuaTable;
import org.luaj.vm2.LuaValue;
import org.luaj.vm2.lib.jse.JsePlatform;

/** Runs the Argo CD health script on the statuses that the operator writes. */
class ArgoHealthTest implements Site {
    private final DbLoad load = new DbLoad();

    @Test
    void theScriptReportsTheHealthOfEachPhase() {
        load.setMetadata(new ObjectMetaBuilder()
                .withName("orders")
                .withNamespace("shop")
                .withGeneration(0L)
                .build());
        editSpec("");
        assertThat(health()).isEqualTo("Progressing: Waiting for the operator.");
        assertThat(healthAfter(lifecycle().follow())).isEqualTo("Progressing: Starting the inspector.");
        assertThat(healthAfter(lifecycle()
                        .ended(Report.Failed.of(ErrorCode.BAD_ROW, "A bad row."))
                        .status()))
                .startsWith("Degraded: A bad row.")
                .endsWith("kubectl dbload retry orders -n shop");

        editSpec(", \"suspend\": true");
        assertThat(health()).startsWith("Progressing");
        assertThat(healthAfter(lifecycle().follow())).startsWith("Suspended");

        editSpec("");
        healthAfter(lifecycle().follow());
        assertThat(healthAfter(lifecycle().ended(new Report.Skipped("Done.")).status()))
                .isEqualTo("Healthy: Done.");
        load.getMetadata().getAnnotations().put(DbLoad.RUN_ANNOTATION, "again");
        assertThat(health()).startsWith("Progressing");

        load.getMetadata().getAnnotations().put(DbLoad.RUN_ANNOTATION, "again+manual-1");
        healthAfter(lifecycle().follow());
        healthAfter(lifecycle().ended(new Report.Skipped("Done.")).status());
        load.getMetadata().getAnnotations().put(DbLoad.RUN_ANNOTATION, "again");
        assertThat(healthAfter(lifecycle().follow())).isEqualTo("Healthy: Done.");
    }

    @Override
    public boolean inspectsInAPod() {
        return true;
    }

    @Override
    public Optional<String> loneDriverReason(DbLoad unused) {
        return Optional.empty();
    }

    private void editSpec(String extraFields) {
        load.setSpec(Json.read(
                "{\"sources\": [{\"files\": {\"path\": \"a\"}}], \"targets\": [{\"delta\": {\"path\": \"b\"}}]"
                        + extraFields + "}",
                DbLoadSpec.class));
        load.getMetadata().setGeneration(load.getMetadata().getGeneration() + 1);
    }

    private Lifecycle lifecycle() {
        return new Lifecycle(load, this, Instant.EPOCH);
    }

    private String healthAfter(DbLoadStatus status) {
        load.setStatus(status);
        return health();
    }

    private String health() {
        Globals lua = JsePlatform.standardGlobals();
        lua.set("obj", toLua(Json.tree(load)));
        LuaValue health = lua.loadfile(System.getProperty("dbload.root") + "/deploy/argocd-health.lua")
                .call();
        return health.get("status") + ": " + health.get("message");
    }

    private static LuaValue toLua(JsonNode node) {
        if (node.isValueNode()) {
            return node.isNumber() ? LuaValue.valueOf(node.asDouble()) : LuaValue.valueOf(node.asText());
        }
        LuaTable table = LuaValue.listOf(
                node.isArray()
                        ? node.valueStream().map(ArgoHealthTest::toLua).toArray(LuaValue[]::new)
                        : new LuaValue[0]);
        node.forEachEntry((name, value) -> table.set(name, toLua(value)));
        return table;
    }
}
