<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>io.dbload</groupId>
    <artifactId>dbload-parent</artifactId>
    <version>0.2.0</version>
  </parent>
  <artifactId>dbload-chart</artifactId>
  <packaging>pom</packaging>

  <build>
    <plugins>
      <plugin>
        <!-- A chart package is a gzipped tar of its folder, so the build needs no Helm. -->
        <artifactId>maven-assembly-plugin</artifactId>
        <executions>
          <execution>
            <id>chart</id>
            <phase>package</phase>
            <goals>
              <goal>single</goal>
            </goals>
            <configuration>
              <descriptors>
                <descriptor>assembly.xml</descriptor>
              </descriptors>
            </configuration>
          </execution>
        </executions>
      </plugin>
    </plugins>
  </build>
</project>
