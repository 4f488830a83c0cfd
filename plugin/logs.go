package main

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	v1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
)

// jobContainer is the container that does the work, as opposed to any injected sidecars.
const jobContainer = "dbload"

func (p *plugin) logsCommand() *cobra.Command {
	var follow bool
	var tail int64
	command := &cobra.Command{
		Use:   "logs NAME",
		Short: "Print the log of the current or last attempt",
		Args:  oneName,
		RunE: func(command *cobra.Command, args []string) error {
			ctx := command.Context()
			c, load, err := p.open(ctx, args[0])
			if err != nil {
				return err
			}
			options := &v1.PodLogOptions{Container: jobContainer, Follow: follow}
			if tail >= 0 {
				options.TailLines = &tail
			}
			// While it follows, it goes from the inspector to the driver, and from one attempt to the next.
			var shown string
			load, err = c.await(ctx, load, 0, func(latest *dbLoad) (bool, error) {
				pod, err := c.latestStartedPod(ctx, latest)
				if err == nil && pod != "" && pod != shown {
					shown = pod
					fmt.Fprintln(p.ErrOut, "Pod", pod+":")
					err = c.copyLog(ctx, p.Out, c.namespace, pod, options)
				}
				return !follow || !latest.hasOpenRun() || latest.Status.Phase == "Suspended", err
			})
			if err == nil && shown == "" {
				return fmt.Errorf("the run has no pod with a log: either none has started, or pod.keepFor has passed. %s", oneLine(load.ready().Message))
			}
			return err
		},
	}
	command.Flags().BoolVarP(&follow, "follow", "f", false, "Keep printing until the run has ended")
	command.Flags().Int64Var(&tail, "tail", -1, "Print only this many of the latest lines")
	return command
}

// pods returns the inspectors, drivers and executors of a load, oldest first.
func (c *client) pods(ctx context.Context, load *dbLoad) ([]v1.Pod, error) {
	label := strings.TrimRight(load.Name[:min(len(load.Name), 63)], "-.")
	list, err := c.core.Pods(c.namespace).List(ctx, metav1.ListOptions{LabelSelector: "dbload.io/load=" + label})
	if err != nil {
		return nil, err
	}
	slices.SortFunc(list.Items, func(a, b v1.Pod) int { return a.CreationTimestamp.Compare(b.CreationTimestamp.Time) })
	return list.Items, nil
}

// latestStartedPod returns the newest inspector or driver of the load's run that has a log, or "" if there is none.
func (c *client) latestStartedPod(ctx context.Context, load *dbLoad) (string, error) {
	if load.Status.Run == nil {
		return "", nil
	}
	pods, err := c.pods(ctx, load)
	var latest string
	for _, pod := range pods {
		if metav1.IsControlledBy(&pod, load) && pod.Labels["dbload.io/run-id"] == load.Status.Run.ID && hasLog(pod) {
			if latest = pod.Name; latest == load.Status.Run.Pod {
				break
			}
		}
	}
	return latest, err
}

func hasLog(pod v1.Pod) bool {
	return slices.ContainsFunc(pod.Status.ContainerStatuses, func(container v1.ContainerStatus) bool {
		return container.Name == jobContainer && container.State.Waiting == nil
	})
}

func (c *client) copyLog(ctx context.Context, out io.Writer, namespace, pod string, options *v1.PodLogOptions) error {
	log, err := c.core.Pods(namespace).GetLogs(pod, options).Stream(ctx)
	if err != nil {
		return err
	}
	defer log.Close()
	_, err = io.Copy(out, log)
	return err
}
