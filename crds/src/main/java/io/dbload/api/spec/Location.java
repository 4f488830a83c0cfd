package io.dbload.api.spec;

/** The storage location that a path in a manifest refers to. */
public sealed interface Location {
    record S3(String bucket, String key) implements Location {}

    record Claim(String name, String path) implements Location {}

    record Web(String url) implements Location {}

    record Local(String path) implements Location {}

    static Location parse(String path) {
        String[] schemeAndRest = path.split("://", 2);
        if (schemeAndRest.length == 1) {
            return new Local(path);
        }
        if (schemeAndRest[0].equals("https")) {
            return new Web(path);
        }
        String[] rootAndRest = schemeAndRest[1].split("/", 2);
        String rest = rootAndRest.length == 1 ? "" : rootAndRest[1];
        return schemeAndRest[0].equals("pvc") ? new Claim(rootAndRest[0], rest) : new S3(rootAndRest[0], rest);
    }
}
