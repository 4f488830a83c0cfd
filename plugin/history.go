package main

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"sigs.k8s.io/yaml"
)

func (p *plugin) historyCommand() *cobra.Command {
	var output string
	command := &cobra.Command{
		Use:   "history NAME",
		Short: "List the last ten runs of a load, newest first",
		Args:  oneName,
		RunE: func(command *cobra.Command, args []string) error {
			c, err := p.connect()
			if err != nil {
				return err
			}
			object, err := c.getObject(command.Context(), args[0])
			if err != nil {
				return err
			}
			if output != "" && output != "wide" {
				return p.printHistoryAs(output, object)
			}
			load, err := parseLoad(object)
			if err != nil {
				return err
			}
			if len(load.Status.History) == 0 {
				fmt.Fprintf(p.ErrOut, "No run of %s has ended yet.\n", load.Name)
				return nil
			}
			return printTable(p.Out, historyRows(load.Status.History, output == "wide"))
		},
	}
	command.Flags().StringVarP(&output, "output", "o", "", "Output format: wide, json or yaml")
	return command
}

func (p *plugin) printHistoryAs(format string, object *unstructured.Unstructured) error {
	history, _, err := unstructured.NestedSlice(object.Object, "status", "history")
	if err != nil {
		return err
	}
	history = append([]any{}, history...) // An empty history is a list, and not null.
	var text []byte
	switch format {
	case "json":
		text, err = json.MarshalIndent(history, "", "    ")
		text = append(text, '\n')
	case "yaml":
		text, err = yaml.Marshal(history)
	default:
		err = fmt.Errorf("the output format %q is not wide, json or yaml", format)
	}
	if err == nil {
		_, err = p.Out.Write(text)
	}
	return err
}

func historyRows(history []pastRun, wide bool) [][]string {
	rows := [][]string{{"RUN", "STARTED", "DURATION", "RESULT", "ROWS", "METHOD", "TICK", "ATTEMPTS", "TOKEN"}}
	for _, past := range history {
		result, tick, started := past.Phase, cmp.Or(past.Tick, "-"), past.StartedAt
		if past.Error != "" {
			result += " (" + past.Error + ")"
		}
		if past.Backfill {
			tick += " (backfill)"
		}
		if moment, err := time.Parse(time.RFC3339, started); err == nil {
			started = moment.Format(time.RFC3339)
		}
		var methods []string
		for _, target := range past.Targets {
			if !slices.Contains(methods, target.Method) {
				methods = append(methods, target.Method)
			}
		}
		rows = append(rows, []string{
			past.ID, started, past.Duration, result, grouped(past.RowsWritten), cmp.Or(strings.Join(methods, ","), "-"), tick,
			grouped(past.Attempts), cmp.Or(past.Token, "-"),
		})
	}
	if !wide {
		for i := range rows {
			rows[i] = rows[i][:7]
		}
	}
	return rows
}
