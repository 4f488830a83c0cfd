package main

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	v1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"sigs.k8s.io/yaml"
)

const (
	maxReportedPods = 6
	maxReportedLog  = 2000
)

func (p *plugin) reportCommand() *cobra.Command {
	var file, operatorNamespace string
	command := &cobra.Command{
		Use:   "report NAME",
		Short: "Write one file for a bug report, without credentials",
		Long: `Write the load, its events, its latest pods and their logs, and the operator's log lines about it
to one file. Secrets are not read. The values of environment variables, and settings that look
like credentials, are left out. An error may quote a value from your data, so read the file
before you share it.`,
		Args: oneName,
		RunE: func(command *cobra.Command, args []string) error {
			c, err := p.connect()
			if err != nil {
				return err
			}
			object, err := c.getObject(command.Context(), args[0])
			if err != nil {
				return err
			}
			load, err := parseLoad(object)
			if err != nil {
				return err
			}
			r := &report{client: c, load: load}
			r.addVersions(command.Context())
			r.addObject("DbLoad", object.Object)
			r.addEvents(command.Context())
			r.addPods(command.Context())
			r.addOperator(command.Context(), operatorNamespace)
			text := r.redactor.text(r.text.String())
			if file == "-" {
				_, err = fmt.Fprint(p.Out, text)
				return err
			}
			file = cmp.Or(file, fmt.Sprintf("dbload-report-%.100s-%s.txt", load.Name, time.Now().UTC().Format("20060102-150405")))
			if err := os.WriteFile(file, []byte(text), 0o600); err != nil {
				return err
			}
			fmt.Fprintf(p.Out, "Wrote %s. An error may quote a value from your data, so read it before you share it.\n", file)
			return nil
		},
	}
	command.Flags().StringVar(&file, "file", "", "The file to write, or - for standard output")
	command.Flags().StringVar(&operatorNamespace, "operator-namespace", "dbload", "The namespace in which the operator runs")
	return command
}

// report collects sections of text. A part that the user may not read is noted, and does not stop the others.
type report struct {
	client   *client
	load     *dbLoad
	redactor redactor
	text     strings.Builder
}

func (r *report) add(title, body string, err error) {
	if err != nil {
		body += "Not available: " + err.Error()
	}
	fmt.Fprintf(&r.text, "===== %s =====\n%s\n\n", title, strings.TrimRight(body, "\n"))
}

func (r *report) addObject(title string, object map[string]any) {
	r.redactor.object(object)
	body, err := yaml.Marshal(object)
	r.add(title, string(body), err)
}

func (r *report) addVersions(ctx context.Context) {
	server, err := r.client.core.RESTClient().Get().AbsPath("/version").DoRaw(ctx)
	r.add("Versions", fmt.Sprintf("kubectl dbload: %s\nKubernetes: %s", version, server), err)
}

func (r *report) addEvents(ctx context.Context) {
	list, err := r.client.core.Events(r.load.Namespace).List(ctx, metav1.ListOptions{FieldSelector: "involvedObject.uid=" + string(r.load.UID)})
	var lines []string
	if err == nil {
		for _, event := range list.Items {
			lines = append(lines, fmt.Sprintf("%s %s %s: %s", event.LastTimestamp.UTC().Format(time.RFC3339), event.Type, event.Reason, event.Message))
		}
	}
	slices.Sort(lines)
	r.add("Events", strings.Join(lines, "\n"), err)
}

func (r *report) addPods(ctx context.Context) {
	pods, err := r.client.pods(ctx, r.load)
	if err != nil {
		r.add("Pods", "", err)
	}
	for _, pod := range pods[max(0, len(pods)-maxReportedPods):] {
		object, err := runtime.DefaultUnstructuredConverter.ToUnstructured(&pod)
		if err != nil {
			r.add("Pod "+pod.Name, "", err)
			continue
		}
		r.addObject("Pod "+pod.Name, object)
		log, err := r.log(ctx, pod, jobContainer)
		r.add("Log of "+pod.Name, log, err)
	}
}

// addOperator adds only the lines about this load, because the operator's log tells of other teams' loads too.
func (r *report) addOperator(ctx context.Context, namespace string) {
	list, err := r.client.core.Pods(namespace).List(ctx, metav1.ListOptions{LabelSelector: "app.kubernetes.io/name=dbload"})
	if err != nil || len(list.Items) == 0 {
		r.add("Operator", "", cmp.Or(err, fmt.Errorf("no operator pod is in the namespace %s", namespace)))
		return
	}
	for _, pod := range list.Items {
		container := pod.Spec.Containers[0]
		log, err := r.log(ctx, pod, container.Name)
		lines := slices.DeleteFunc(strings.Split(log, "\n"), func(line string) bool {
			return !strings.Contains(line, r.load.Namespace+"/"+r.load.Name+":")
		})
		r.add(fmt.Sprintf("Operator %s (%s, %s)", pod.Name, container.Image, pod.Status.Phase), strings.Join(lines, "\n"), err)
	}
}

func (r *report) log(ctx context.Context, pod v1.Pod, container string) (string, error) {
	var log strings.Builder
	err := r.client.copyLog(ctx, &log, pod.Namespace, pod.Name, &v1.PodLogOptions{Container: container, TailLines: new(int64(maxReportedLog))})
	return log.String(), err
}
