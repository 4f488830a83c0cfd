package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
)

// manualSuffix matches what newToken has added to a token.
var manualSuffix = regexp.MustCompile(`(?s)\+manual-.*|^manual-\d{8}T\d{6}\.\d{3}Z$`)

func (p *plugin) runCommand() *cobra.Command {
	var yes, wait bool
	command := &cobra.Command{
		Use:   "run NAME",
		Short: "Start a new run, and wait for its result",
		Long: `Start a new run by giving the load a new token, show its progress, and exit with 1 if it fails.
A scheduled load runs its latest tick. Interrupting this command does not stop the run.

A new run loads its rows even if an earlier run has loaded them. To continue a run that
has failed, use "kubectl dbload retry", which never loads a row twice.`,
		Args: oneName,
	}
	timeout := timeoutFlag(command)
	command.Flags().BoolVarP(&yes, "yes", "y", false, "Do not ask before appending rows that may already be loaded")
	command.Flags().BoolVar(&wait, "wait", true, "Wait for the run to end. With false, wait only until it has started")
	command.RunE = func(command *cobra.Command, args []string) error {
		ctx := command.Context()
		c, load, err := p.open(ctx, args[0])
		if err != nil {
			return err
		}
		if err := checkCanRun(load); err != nil {
			return err
		}
		if load.mayAppendTwice() && !yes && !p.confirmAppend(load) {
			return errors.New("nothing was started. To run without this question, add --yes")
		}
		token := newToken(load.Annotations[runAnnotation], time.Now())
		if err := c.annotate(ctx, load, runAnnotation, token); err != nil {
			return err
		}
		load, err = c.awaitAnswer(ctx, load, runAnnotation, token, *timeout, func(latest *dbLoad) bool {
			return latest.Status.LastHandledRun == token || (latest.Status.Run != nil && latest.Status.Run.Token == token)
		})
		if err != nil {
			return err
		}
		fmt.Fprintf(p.Out, "Started a run of %s with the token %s.\n", load.Name, token)
		if !wait {
			return nil
		}
		return p.followToken(ctx, c, load, token)
	}
	return command
}

func checkCanRun(load *dbLoad) error {
	switch {
	case load.Spec.Suspend:
		return fmt.Errorf("the load is suspended. Resume it first: kubectl dbload resume %s -n %s", load.Name, load.Namespace)
	case load.ready().Reason == "Refused":
		return errors.New(oneLine(load.ready().Message))
	case load.hasOpenRun() && load.Spec.Continuous == nil:
		return fmt.Errorf("a run is under way. To see it: kubectl dbload status %s -n %s", load.Name, load.Namespace)
	}
	return nil
}

func (p *plugin) confirmAppend(load *dbLoad) bool {
	fmt.Fprintf(p.ErrOut, "%s appends, so a new run adds its rows again, even those that are already loaded.\n", load.Name)
	if load.Status.Phase == "Failed" {
		fmt.Fprintf(p.ErrOut, "To continue the failed run without that risk, use: kubectl dbload retry %s -n %s\n", load.Name, load.Namespace)
	}
	fmt.Fprint(p.ErrOut, "Start a new run? [y/N] ")
	answer, err := bufio.NewReader(p.In).ReadString('\n')
	if err != nil {
		fmt.Fprintln(p.ErrOut)
	}
	return slices.Contains([]string{"y", "yes"}, strings.ToLower(strings.TrimSpace(answer)))
}

// newToken extends the current token, which may come from Git. When Flux or Argo CD puts that one back, the operator and the
// ledgers count it as used, and start no second run. RunToken in the planner has the other half of this rule.
func newToken(current string, now time.Time) string {
	token := "manual-" + stamp(now)
	if base := manualSuffix.ReplaceAllString(current, ""); base != "" {
		return base + "+" + token
	}
	return token
}

func stamp(now time.Time) string {
	return now.UTC().Format("20060102T150405.000Z")
}

// followToken waits for the result of the run that has a token. After an edit, that is the run that has taken the token over.
func (p *plugin) followToken(ctx context.Context, c *client, load *dbLoad, token string) error {
	load, err := p.follow(ctx, c, load, func(latest *dbLoad) bool {
		run := latest.Status.Run
		return latest.Status.LastHandledRun == token || (run != nil && run.Token != token)
	})
	if err != nil {
		return err
	}
	for _, past := range slices.Backward(load.Status.History) {
		if past.Token == token && past.Error != "Superseded" {
			return p.printResult(load, past)
		}
	}
	if load.Spec.Continuous != nil && load.ready().Reason == "CaughtUp" {
		fmt.Fprintln(p.Out, load.ready().Message)
		return nil
	}
	return errors.New("another run has taken the place of this one")
}
