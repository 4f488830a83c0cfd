package main

import (
	"context"
	"errors"
	"fmt"
	"strings"
)

// follow prints a line for each change of a load's state, until it is done or only a person can make it go on.
func (p *plugin) follow(ctx context.Context, c *client, load *dbLoad, done func(*dbLoad) bool) (*dbLoad, error) {
	var last string
	warned := map[string]bool{}
	return c.await(ctx, load, 0, func(latest *dbLoad) (bool, error) {
		if run := latest.Status.Run; run != nil {
			for _, warning := range run.Warnings {
				if !warned[warning] {
					warned[warning] = true
					fmt.Fprintln(p.ErrOut, "Warning:", oneLine(warning))
				}
			}
		}
		if done(latest) {
			return true, nil
		}
		ready := latest.ready()
		if latest.Status.Phase == "Suspended" || ready.Reason == "Refused" || ready.Reason == "DependencyFailed" || ready.Reason == "DependencyCycle" {
			return false, fmt.Errorf("the run cannot go on for now. %s", oneLine(ready.Message))
		}
		if line := stateLine(latest); line != last && latest.hasOpenRun() {
			last = line
			fmt.Fprintln(p.ErrOut, oneLine(line))
		}
		return false, nil
	})
}

func stateLine(load *dbLoad) string {
	run, backfill := load.Status.Run, load.Status.Backfill
	if progress := run.progress(); progress != "" {
		return load.Status.Phase + ": " + progress
	}
	if run != nil && run.Backfill && backfill != nil && load.ready().Reason != "WaitingForFiles" && load.Status.Phase != "Retrying" {
		done, _, _ := strings.Cut(backfill.Message, ":")
		return fmt.Sprintf("Loading the tick %s (%s).", run.Tick, done)
	}
	return load.Status.Phase + ": " + load.ready().Message
}

// printResult says how a run has ended, and returns an error if it has failed. Only the latest run still has its message.
func (p *plugin) printResult(load *dbLoad, past pastRun) error {
	message := fmt.Sprintf("The run %s has published %s.", past.ID, count(past.RowsWritten, "row"))
	if run := load.Status.Run; run != nil && run.ID == past.ID {
		message = oneLine(run.Message)
	}
	if past.Phase == "Failed" {
		return errors.New(past.Error + ": " + message)
	}
	fmt.Fprintf(p.Out, "%s: %s\n", past.Phase, message)
	return nil
}
