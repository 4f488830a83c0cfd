// Command kubectl-dbload is a kubectl plugin that shows and controls DbLoad resources.
package main

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"k8s.io/cli-runtime/pkg/genericclioptions"
	"k8s.io/cli-runtime/pkg/genericiooptions"

	// This registers the same legacy authentication providers as kubectl has. Exec plugins need nothing.
	_ "k8s.io/client-go/plugin/pkg/client/auth"
)

// version is set when a release is built.
var version = "dev"

func main() {
	args := os.Args[1:]
	// kubectl asks a program of this name for completions, so a link to this one is enough.
	if strings.HasPrefix(filepath.Base(os.Args[0]), "kubectl_complete-") {
		args = append([]string{cobra.ShellCompRequestCmd}, args...)
	}
	root := newRootCommand(genericiooptions.IOStreams{In: os.Stdin, Out: os.Stdout, ErrOut: os.Stderr})
	root.SetArgs(args)
	if err := root.ExecuteContext(context.Background()); err != nil {
		fmt.Fprintln(os.Stderr, "error:", err)
		os.Exit(1)
	}
}

func newRootCommand(streams genericiooptions.IOStreams) *cobra.Command {
	root := &cobra.Command{
		Use:           "kubectl-dbload",
		Short:         "Show, run, retry and backfill DbLoad resources",
		Version:       version,
		Annotations:   map[string]string{cobra.CommandDisplayNameAnnotation: "kubectl dbload"},
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	root.CompletionOptions.DisableDefaultCmd = true
	root.SetOut(streams.Out)
	root.SetErr(streams.ErrOut)

	p := &plugin{IOStreams: streams, flags: genericclioptions.NewConfigFlags(true)}
	p.flags.AddFlags(root.PersistentFlags())
	cobra.CheckErr(root.RegisterFlagCompletionFunc("namespace", p.completeNamespaces))
	cobra.CheckErr(root.RegisterFlagCompletionFunc("context", p.completeContexts))
	for _, command := range []*cobra.Command{
		p.statusCommand(), p.runCommand(), p.retryCommand(), p.backfillCommand(), p.suspendCommand(), p.resumeCommand(),
		p.logsCommand(), p.historyCommand(), p.reportCommand(),
	} {
		command.ValidArgsFunction = p.completeLoads
		root.AddCommand(command)
	}
	hideRareFlags(root)
	return root
}

// hideRareFlags keeps the help short. The hidden flags work as they do in kubectl.
func hideRareFlags(root *cobra.Command) {
	root.PersistentFlags().VisitAll(func(flag *pflag.Flag) {
		flag.Hidden = flag.Name != "namespace" && flag.Name != "context" && flag.Name != "kubeconfig"
	})
}

// oneName checks that a command has been given the name of one load.
func oneName(command *cobra.Command, args []string) error {
	if len(args) != 1 {
		return fmt.Errorf("give the name of one load, as in: %s orders", command.CommandPath())
	}
	return nil
}
