package main

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
)

func timeoutFlag(command *cobra.Command) *time.Duration {
	return command.Flags().Duration("timeout", time.Minute, "How long to wait for the operator to take note of the request")
}

func followFlag(command *cobra.Command) *bool {
	return command.Flags().BoolP("follow", "f", false, "Show the progress until the end, and exit with 1 on a failure")
}

func (p *plugin) retryCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "retry NAME",
		Short: "Resume the run that has failed, without loading any row twice",
		Long: `Resume the run that has failed. Targets that it has already published are skipped, so no row
is loaded twice. A backfill that has failed continues too. If nothing has failed, nothing is started.`,
		Args: oneName,
	}
	timeout, follow := timeoutFlag(command), followFlag(command)
	command.RunE = func(command *cobra.Command, args []string) error {
		ctx := command.Context()
		c, load, err := p.open(ctx, args[0])
		if err != nil {
			return err
		}
		request := stamp(time.Now())
		if err := c.annotate(ctx, load, retryAnnotation, request); err != nil {
			return err
		}
		load, err = c.awaitAnswer(ctx, load, retryAnnotation, request, *timeout, func(latest *dbLoad) bool {
			return latest.Status.Retry != nil && latest.Status.Retry.Request == request
		})
		if err != nil {
			return err
		}
		answer := load.Status.Retry
		if !answer.Accepted && (load.Status.Phase == "Failed" || (load.Status.Run != nil && load.Status.Run.Outcome == "Failed")) {
			return errors.New(answer.Message)
		}
		fmt.Fprintln(p.Out, answer.Message)
		if !*follow || !(answer.Accepted || load.hasOpenRun()) {
			return nil
		}
		if load.Status.Run.Backfill && load.Status.Backfill != nil {
			return p.followBackfill(ctx, c, load)
		}
		return p.followRun(ctx, c, load)
	}
	return command
}

// followRun waits until the load's current run has ended, or has caught up if it is continuous.
func (p *plugin) followRun(ctx context.Context, c *client, load *dbLoad) error {
	id := load.Status.Run.ID
	load, err := p.follow(ctx, c, load, func(latest *dbLoad) bool {
		return !latest.hasOpenRun() || latest.Status.Run.ID != id || latest.ready().Reason == "CaughtUp"
	})
	if err != nil {
		return err
	}
	if load.ready().Reason != "CaughtUp" {
		for _, past := range load.Status.History {
			if past.ID == id {
				return p.printResult(load, past)
			}
		}
	}
	fmt.Fprintln(p.Out, oneLine(load.ready().Message))
	return nil
}

func (p *plugin) backfillCommand() *cobra.Command {
	var from, to string
	var force, reload, cancel bool
	command := &cobra.Command{
		Use:   "backfill NAME --from TIME --to TIME",
		Short: "Load a range of past ticks",
		Long: `Load the past ticks of a scheduled load, one run for each, oldest first. Ticks that a target
already has are skipped, and the regular schedule goes on meanwhile.

Both ends of the range are included. Each is a date, or a time such as 2026-06-01T02:00:00Z.
Dates, and times without an offset, are in the schedule's time zone.`,
		Example: `  kubectl dbload backfill orders --from 2026-06-01 --to 2026-06-07
  kubectl dbload backfill orders --from 2026-06-03 --to 2026-06-03 --reload
  kubectl dbload backfill orders --cancel`,
		Args: oneName,
	}
	timeout, follow := timeoutFlag(command), followFlag(command)
	command.Flags().StringVar(&from, "from", "", "The start of the range")
	command.Flags().StringVar(&to, "to", "", "The end of the range")
	command.Flags().BoolVar(&force, "force", false, "Backfill even if dbload cannot rule out doubled rows, or old rows that replace newer ones. Try without it first")
	command.Flags().BoolVar(&reload, "reload", false, "Also load the ticks that are loaded, and replace their rows")
	command.Flags().BoolVar(&cancel, "cancel", false, "Stop the backfill after the tick that is being loaded")
	command.RunE = func(command *cobra.Command, args []string) error {
		request, err := backfillRequest(from, to, force, reload, cancel)
		if err != nil {
			return err
		}
		request += " # " + stamp(time.Now())
		ctx := command.Context()
		c, load, err := p.open(ctx, args[0])
		if err != nil {
			return err
		}
		if current := load.Status.Backfill; !cancel && current != nil && current.State == "Running" {
			return fmt.Errorf("another backfill is running. Wait for it, or stop it with --cancel. %s", current.Message)
		}
		p.warnIfManaged(load, backfillAnnotation)
		if err := c.annotate(ctx, load, backfillAnnotation, request); err != nil {
			return err
		}
		load, err = c.awaitAnswer(ctx, load, backfillAnnotation, request, *timeout, func(latest *dbLoad) bool {
			return latest.Status.Backfill != nil && latest.Status.Backfill.Request == request
		})
		if err != nil {
			return err
		}
		if load.Status.Backfill.State == "Refused" {
			return errors.New(oneLine(load.Status.Backfill.Message))
		}
		fmt.Fprintln(p.Out, load.Status.Backfill.Message)
		if load.Spec.Suspend && !cancel {
			fmt.Fprintln(p.ErrOut, "Warning: the load is suspended, so the backfill starts only when you resume it.")
		}
		if *follow && !cancel {
			return p.followBackfill(ctx, c, load)
		}
		return nil
	}
	return command
}

func backfillRequest(from, to string, force, reload, cancel bool) (string, error) {
	switch {
	case cancel && from == "" && to == "":
		return "cancel", nil
	case cancel || from == "" || to == "":
		return "", errors.New("give either both --from and --to, or --cancel")
	case strings.ContainsAny(from+to, "/# "):
		return "", errors.New("--from and --to take a date such as 2026-06-01, or a time such as 2026-06-01T02:00:00Z")
	}
	request := from + "/" + to
	if force {
		request += " force"
	}
	if reload {
		request += " reload"
	}
	return request, nil
}

func (p *plugin) followBackfill(ctx context.Context, c *client, load *dbLoad) error {
	request := load.Status.Backfill.Request
	load, err := p.follow(ctx, c, load, func(latest *dbLoad) bool {
		return latest.Status.Backfill == nil || latest.Status.Backfill.Request != request || latest.Status.Backfill.State != "Running"
	})
	if err != nil {
		return err
	}
	backfill := load.Status.Backfill
	switch {
	case backfill == nil || backfill.Request != request:
		return errors.New("the backfill was cancelled, or another has taken its place")
	case backfill.State != "Succeeded":
		return fmt.Errorf("%s\n%s", oneLine(backfill.Message), oneLine(load.ready().Message))
	}
	fmt.Fprintln(p.Out, backfill.Message)
	if backfill.Skipped > 0 && !backfill.Reload {
		fmt.Fprintln(p.ErrOut, "A tick is skipped if it is already loaded. To replace its rows, add --reload.")
	}
	return nil
}

func (p *plugin) suspendCommand() *cobra.Command {
	return p.suspensionCommand(true, "suspend NAME", "Start no more pods for a load. One that is running finishes, unless the load is continuous")
}

func (p *plugin) resumeCommand() *cobra.Command {
	return p.suspensionCommand(false, "resume NAME", "Let a suspended load go on, and catch up with its schedule")
}

func (p *plugin) suspensionCommand(suspend bool, use, short string) *cobra.Command {
	command := &cobra.Command{Use: use, Short: short, Args: oneName}
	timeout := timeoutFlag(command)
	command.RunE = func(command *cobra.Command, args []string) error {
		ctx := command.Context()
		c, load, err := p.open(ctx, args[0])
		if err != nil {
			return err
		}
		if !load.Spec.Suspend && !suspend {
			fmt.Fprintf(p.Out, "%s is not suspended, so there is nothing to resume.\n", load.Name)
			return nil
		}
		if load.Spec.Suspend != suspend {
			p.warnIfManaged(load, "suspend")
			// Resuming removes the field, so that the spec is again what the manifest says.
			spec := map[string]any{"suspend": nil}
			if suspend {
				spec["suspend"] = true
			}
			if load, err = c.patch(ctx, load, map[string]any{"spec": spec}); err != nil {
				return err
			}
		}
		generation := load.Generation
		load, err = c.await(ctx, load, *timeout, func(latest *dbLoad) (bool, error) {
			return latest.Status.ObservedGeneration >= generation, nil
		})
		switch {
		case err != nil:
			return err
		case load.Spec.Suspend != suspend:
			return errors.New("spec.suspend was set back at once, perhaps by Flux or Argo CD. Change it in the manifest")
		case !suspend:
			fmt.Fprintf(p.Out, "%s is not suspended any more. %s\n", load.Name, oneLine(stateLine(load)))
		case load.Status.Phase == "Suspended":
			fmt.Fprintf(p.Out, "%s is suspended.\n", load.Name)
		default:
			fmt.Fprintf(p.Out, "%s starts no more pods. %s\n", load.Name, oneLine(stateLine(load)))
		}
		return nil
	}
	return command
}

// warnIfManaged warns if a manifest sets the field too, because applying it again will undo the change.
func (p *plugin) warnIfManaged(load *dbLoad, field string) {
	for _, entry := range load.ManagedFields {
		applies := entry.Operation == metav1.ManagedFieldsOperationApply || strings.HasPrefix(entry.Manager, "argocd")
		if applies && entry.FieldsV1 != nil && strings.Contains(entry.FieldsV1.GetRawString(), `"f:`+field+`"`) {
			fmt.Fprintf(p.ErrOut, "Warning: %s sets %s too, and will set it back when it next applies the manifest. Change it there to make it last.\n", entry.Manager, field)
		}
	}
}
