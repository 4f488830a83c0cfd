package main

// These tests cover the plugin's decisions and its text. SecondDayTest and TutorialTest in e2e run it against a real cluster.

import (
	"strings"
	"testing"
	"time"

	"sigs.k8s.io/yaml"
)

var noon = time.Date(2026, 6, 1, 12, 0, 0, 0, time.UTC)

func parse[T any](t *testing.T, text string) T {
	t.Helper()
	var value T
	if err := yaml.Unmarshal([]byte(text), &value); err != nil {
		t.Fatal(err)
	}
	return value
}

func TestAManualTokenExtendsTheOneFromGit(t *testing.T) {
	for current, want := range map[string]string{
		"":                            "manual-20260601T120000.000Z",
		"manual-20250101T000000.000Z": "manual-20260601T120000.000Z",
		"manual-1":                    "manual-1+manual-20260601T120000.000Z",
		"v1":                          "v1+manual-20260601T120000.000Z",
		"v1+manual-2025":              "v1+manual-20260601T120000.000Z",
	} {
		if got := newToken(current, noon); got != want {
			t.Errorf("after %q: got %q, want %q", current, got, want)
		}
	}
}

func TestItAsksOnlyWhereRowsCouldBeAppendedTwice(t *testing.T) {
	for spec, want := range map[string]bool{
		"{sources: [{}], targets: [{}]}":                                             true,
		"{sources: [{}], targets: [{mode: upsert}, {mode: append}]}":                 true,
		"{sources: [{incremental: {}}, {}], targets: [{}]}":                          true,
		"{sources: [{}], targets: [{mode: overwrite, overrides: [{mode: append}]}]}": true,
		"{sources: [{}], targets: [{mode: overwrite}]}":                              false,
		"{sources: [{incremental: {}}], targets: [{}]}":                              false,
		"{sources: [{kafka: {}}], targets: [{}]}":                                    false,
		"{sources: [{}], targets: [{}], dryRun: true}":                               false,
	} {
		if got := parse[*dbLoad](t, "spec: "+spec).mayAppendTwice(); got != want {
			t.Errorf("%s: got %t", spec, got)
		}
	}
}

func TestStatusShowsLagProgressAndWarningsWithoutEscapeCodes(t *testing.T) {
	var out strings.Builder
	describe(&out, parse[*dbLoad](t, `
metadata: {name: shop, namespace: data}
status:
  phase: Running
  conditions: [{type: Ready, reason: CaughtUp, message: "It has\ncaught up."}]
  run: {id: abc, attempt: 2, startedAt: "2026-06-01T11:30:00.5Z", rowsWritten: 1234567, rowsPerSecond: 900, warnings: ["A \e[2J value."]}
  stream: {upToDateAt: "2026-06-01T11:59:56Z", slot: dbload_shop, retainedWalBytes: 5242880}`), noon)

	want := `Load:      data/shop
Phase:     Running (CaughtUp)
Message:   It has caught up.
Run:       abc, attempt 2, started 29m ago
Progress:  1,234,567 rows, 900 rows/s
Warnings:  A ^[[2J value.
Lag:       4s
Slot:      dbload_shop, which holds 5 MiB of WAL
`
	if out.String() != want {
		t.Errorf("got:\n%s\nwant:\n%s", out.String(), want)
	}
}

func TestAReportHasNoCredentialThatAManifestOrALogMayHold(t *testing.T) {
	object := parse[map[string]any](t, `
metadata:
  annotations: {kubectl.kubernetes.io/last-applied-configuration: hunter1, vault.io/token: hunter2}
spec:
  spark: {conf: {spark.hadoop.fs.s3a.secret.key: hunter3, spark.sql.shuffle.partitions: "77"}}
  pod: {env: [{name: ANY_NAME, value: hunter4-is-long}, {name: HTTPS_PROXY, value: "http://u:hunter5@proxy"}]}
  targets: [{postgres: {secret: warehouse, after: ["ALTER ROLE r PASSWORD 'hunter''6'"]}}]
  containers: [{name: proxy, image: proxy, args: [hunter7]}]`)
	var r redactor
	r.object(object)
	body, err := yaml.Marshal(object)
	if err != nil {
		t.Fatal(err)
	}

	text := r.text(string(body) + `hunter3 hunter4-is-long jdbc:postgresql://h/d?password=hunter8&a=b Bearer hunter9.abc`)
	if strings.Contains(text, "hunter") || !strings.Contains(text, `"77"`) || !strings.Contains(text, "secret: warehouse") {
		t.Error(text)
	}
}
