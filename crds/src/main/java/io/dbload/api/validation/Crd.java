package io.dbload.api.validation;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.dataformat.yaml.YAMLMapper;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;

/** The committed CRD, which this module carries as a resource. */
public final class Crd {
    public static final String FILE = "dbloads.dbload.io.yaml";

    private Crd() {}

    /** Returns the OpenAPI schema of a whole DbLoad. */
    public static JsonNode schema() {
        try (InputStream crd = Crd.class.getResourceAsStream("/" + FILE)) {
            return new YAMLMapper().readTree(crd).at("/spec/versions/0/schema/openAPIV3Schema");
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
