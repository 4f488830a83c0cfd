package main

import (
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"

	"k8s.io/apimachinery/pkg/util/duration"
	"k8s.io/cli-runtime/pkg/printers"
)

// printTable prints rows in kubectl's columns. The first row is the header.
func printTable(out io.Writer, rows [][]string) error {
	table := printers.GetNewTabWriter(out)
	for _, row := range rows {
		for i := range row {
			row[i] = oneLine(row[i])
		}
		fmt.Fprintln(table, strings.Join(row, "\t"))
	}
	return table.Flush()
}

// oneLine makes a message safe for a terminal. It may quote any value of a source.
func oneLine(text string) string {
	return printers.EscapeTerminal(strings.NewReplacer("\n", " ", "\t", " ").Replace(text))
}

// count returns "1 row" or "2,000 rows".
func count(n int64, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return grouped(n) + " " + noun
}

func grouped(n int64) string {
	digits := strconv.FormatInt(n, 10)
	for i := len(digits) - 3; i > 0; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits
}

// relative returns "5m ago" or "in 3h", and a dash for a time that is not set.
func relative(timestamp string, now time.Time) string {
	moment, err := time.Parse(time.RFC3339, timestamp)
	switch {
	case err != nil:
		return "-"
	case moment.After(now):
		return "in " + duration.HumanDuration(moment.Sub(now))
	default:
		return duration.HumanDuration(now.Sub(moment)) + " ago"
	}
}

// progress describes how far a run has come, or returns "" while it has sent no rows.
func (r *run) progress() string {
	if r == nil || r.Outcome != "" || r.RowsWritten == 0 {
		return ""
	}
	parts := []string{count(r.RowsWritten, "row")}
	if r.Progress != "" {
		parts[0] += " (" + r.Progress + ")"
	}
	if r.RowsPerSecond > 0 {
		parts = append(parts, grouped(r.RowsPerSecond)+" rows/s")
	}
	if r.Tables != nil {
		parts = append(parts, grouped(r.Tables.Written)+" of "+count(r.Tables.Total, "table"))
	}
	return strings.Join(parts, ", ")
}
