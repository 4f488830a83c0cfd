<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>io.dbload</groupId>
    <artifactId>dbload-parent</artifactId>
    <version>0.2.0</version>
  </parent>
  <artifactId>dbload-planner</artifactId>

  <dependencies>
    <dependency>
      <groupId>io.dbload</groupId>
      <artifactId>dbload-crds</artifactId>
      <version>${project.version}</version>
    </dependency>
    <dependency>
      <groupId>com.cronutils</groupId>
      <artifactId>cron-utils</artifactId>
      <version>9.2.1</version>
    </dependency>
  </dependencies>
</project>
