# Adds the class-data archive to the image that Maven has built. Making it runs the image's JVM, which Jib cannot do.
#   docker build --build-arg IMAGE=REGISTRY/dbload-job:0.2.0 --tag REGISTRY/dbload-job:0.2.0 --push job-image
ARG IMAGE
FROM $IMAGE
USER 0
RUN sh /app/entrypoint archive /app/classes.jsa
USER 65534:65534
