package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/spf13/cobra"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/util/duration"
	"k8s.io/cli-runtime/pkg/genericclioptions"
)

func (p *plugin) statusCommand() *cobra.Command {
	var allNamespaces bool
	var selector string
	output := genericclioptions.NewPrintFlags("")
	command := &cobra.Command{
		Use:   "status [NAME]",
		Short: "Show the state of one load, or list all loads",
		Example: `  kubectl dbload status orders
  kubectl dbload status --all-namespaces`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			c, err := p.connect()
			if err != nil {
				return err
			}
			wide := *output.OutputFormat == "wide"
			forPeople := wide || !output.OutputFlagSpecified()
			if len(args) == 0 {
				if allNamespaces {
					c.namespace = metav1.NamespaceAll
				}
				list, err := c.loads().List(command.Context(), metav1.ListOptions{LabelSelector: selector})
				if err != nil {
					return err
				}
				if forPeople {
					return p.printList(list.Items, c.namespace, wide)
				}
				return p.printObject(output, list)
			}
			if allNamespaces || selector != "" {
				return errors.New("a name cannot be combined with --all-namespaces or --selector")
			}
			object, err := c.getObject(command.Context(), args[0])
			if err != nil {
				return err
			}
			if !forPeople {
				return p.printObject(output, object)
			}
			load, err := parseLoad(object)
			if err == nil {
				describe(p.Out, load, time.Now())
			}
			return err
		},
	}
	command.Flags().BoolVarP(&allNamespaces, "all-namespaces", "A", false, "List the loads of all namespaces")
	command.Flags().StringVarP(&selector, "selector", "l", "", "List only the loads with these labels")
	output.AddFlags(command)
	command.Flags().Lookup("output").Usage = "Output format: wide, json, yaml, name, jsonpath=… or go-template=…"
	for _, flag := range []string{"allow-missing-template-keys", "show-managed-fields", "template"} {
		command.Flags().Lookup(flag).Hidden = true
	}
	return command
}

func (p *plugin) printObject(output *genericclioptions.PrintFlags, object runtime.Object) error {
	printer, err := output.ToPrinter()
	if err != nil {
		return err
	}
	return printer.PrintObj(object, p.Out)
}

func (p *plugin) printList(objects []unstructured.Unstructured, namespace string, wide bool) error {
	if len(objects) == 0 {
		fmt.Fprintf(p.ErrOut, "No loads found in %s namespace.\n", cmp.Or(namespace, "any"))
		return nil
	}
	now := time.Now()
	rows := [][]string{{"NAMESPACE", "NAME", "PHASE", "ROWS", "LAST SUCCESS", "NEXT TICK", "MESSAGE"}}
	for i := range objects {
		load, err := parseLoad(&objects[i])
		if err != nil {
			return err
		}
		status := load.Status
		written, nextTick, message := "-", "-", []rune(load.ready().Message)
		if status.Run != nil {
			written = grouped(status.Run.RowsWritten)
		}
		if status.Schedule != nil && !load.Spec.Suspend {
			nextTick = relative(status.Schedule.NextTick, now)
		}
		if !wide && len(message) > 60 {
			message = append(message[:59], '…')
		}
		rows = append(rows, []string{load.Namespace, load.Name, cmp.Or(status.Phase, "-"), written, relative(status.LastSucceededAt, now), nextTick, string(message)})
	}
	if namespace != metav1.NamespaceAll {
		for i := range rows {
			rows[i] = rows[i][1:]
		}
	}
	return printTable(p.Out, rows)
}

// describe prints the one screen of "status NAME".
func describe(out io.Writer, load *dbLoad, now time.Time) {
	status, ready := load.Status, load.ready()
	field(out, "Load", load.Namespace+"/"+load.Name)
	phase := cmp.Or(status.Phase, "Unknown")
	if ready.Reason != "" && ready.Reason != phase {
		phase += " (" + ready.Reason + ")"
	}
	field(out, "Phase", phase)
	if status.Phase == "Failed" {
		// The command has a line of its own, so that it can be copied.
		message, command, found := strings.Cut(ready.Message, " kubectl dbload retry ")
		field(out, "Error", message)
		if found {
			field(out, "", "  kubectl dbload retry "+command)
		}
	} else {
		field(out, "Message", ready.Message)
	}
	if status.Phase != "" && status.ObservedGeneration != load.Generation {
		field(out, "Note", "The operator has not seen the latest edit yet.")
	}
	if status.Run != nil {
		describeRun(out, status.Run, now)
	}
	if status.Stream != nil {
		describeStream(out, status.Stream, now)
	}
	if status.Plan != nil {
		var lines []string
		for _, target := range status.Plan.Targets {
			lines = append(lines, fmt.Sprintf("%s by %s, in %s", target.Name, target.Method, count(target.Partitions, "partition")))
		}
		for _, reason := range status.Plan.Reasons {
			lines = append(lines, "- "+reason)
		}
		field(out, "Plan", lines...)
	}
	if status.Schedule != nil {
		describeSchedule(out, load, now)
	}
	if status.Backfill != nil {
		field(out, "Backfill", status.Backfill.State+". "+status.Backfill.Message)
	}
	if status.LastSucceededAt != "" && (status.Run == nil || status.Run.Outcome != "Succeeded") {
		field(out, "Earlier", "The last run to succeed ended "+relative(status.LastSucceededAt, now)+".")
	}
}

func describeRun(out io.Writer, r *run, now time.Time) {
	parts := []string{r.ID}
	if r.Tick != "" {
		parts = append(parts, "tick "+r.Tick)
	}
	if r.Attempt > 0 {
		parts = append(parts, fmt.Sprint("attempt ", r.Attempt))
	}
	parts = append(parts, "started "+relative(cmp.Or(r.WaitingSince, r.StartedAt), now))
	if r.Outcome == "Failed" {
		parts = append(parts, "failed after "+r.Duration)
	} else if r.Outcome != "" {
		parts = append(parts, "took "+r.Duration)
	}
	field(out, "Run", strings.Join(parts, ", "))
	if progress := r.progress(); progress != "" {
		field(out, "Progress", progress)
	}
	if r.RowsRejected > 0 {
		field(out, "Rejected", count(r.RowsRejected, "bad row"))
	}
	field(out, "Warnings", r.Warnings...)
}

func describeStream(out io.Writer, stream *streamStatus, now time.Time) {
	if upToDate, err := time.Parse(time.RFC3339, stream.UpToDateAt); err == nil {
		field(out, "Lag", duration.HumanDuration(max(0, now.Sub(upToDate))))
	}
	if stream.Slot != "" {
		field(out, "Slot", fmt.Sprintf("%s, which holds %s MiB of WAL", stream.Slot, grouped(stream.RetainedWalBytes>>20)))
	}
}

func describeSchedule(out io.Writer, load *dbLoad, now time.Time) {
	schedule := load.Status.Schedule
	field(out, "Schedule", fmt.Sprintf("%s, next tick %s (%s)", schedule.Of, schedule.NextTick, relative(schedule.NextTick, now)))
	if missed := schedule.MissedTicks; len(missed) > 0 {
		var lines []string
		for _, ticks := range missed {
			lines = append(lines, fmt.Sprintf("%s from %s to %s", count(ticks.Count, "tick"), ticks.From, ticks.To))
		}
		field(out, "Missed", append(lines, "To load them, run:",
			fmt.Sprintf("  kubectl dbload backfill %s -n %s --from %s --to %s", load.Name, load.Namespace, missed[0].From, missed[len(missed)-1].To))...)
	}
}

// field prints lines under a label. It wraps each at 100 columns, unless the line is indented, as a command is.
func field(out io.Writer, label string, lines ...string) {
	const labelWidth, textWidth = 11, 89
	if label != "" {
		label += ":"
	}
	for _, line := range lines {
		for rest, indent := oneLine(line), ""; rest != ""; label = "" {
			end := len(rest)
			if end > textWidth && !strings.HasPrefix(line, " ") {
				if space := strings.LastIndex(rest[:textWidth], " "); space > 1 {
					end = space
				}
			}
			fmt.Fprintf(out, "%-*s%s%s\n", labelWidth, label, indent, rest[:end])
			rest = strings.TrimLeft(rest[end:], " ")
			if strings.HasPrefix(line, "- ") {
				indent = "  "
			}
		}
	}
}
