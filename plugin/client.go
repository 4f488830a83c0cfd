package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"time"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"k8s.io/apimachinery/pkg/runtime/schema"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/cli-runtime/pkg/genericclioptions"
	"k8s.io/cli-runtime/pkg/genericiooptions"
	"k8s.io/client-go/dynamic"
	corev1 "k8s.io/client-go/kubernetes/typed/core/v1"
)

const (
	// fieldManager must not start with "kubectl", because Flux removes the fields of such managers.
	fieldManager = "dbload-plugin"

	pollInterval = 500 * time.Millisecond

	// maxOutage is how long a command that waits puts up with an API server that does not answer.
	maxOutage = 2 * time.Minute
)

var dbLoads = schema.GroupVersionResource{Group: "dbload.io", Version: "v1alpha1", Resource: "dbloads"}

// plugin holds what all commands share.
type plugin struct {
	genericiooptions.IOStreams
	flags *genericclioptions.ConfigFlags
}

// client reaches one namespace. It does no API discovery, which can take seconds on a large cluster.
type client struct {
	namespace string
	dynamic   dynamic.Interface
	core      corev1.CoreV1Interface
}

func (p *plugin) connect() (*client, error) {
	namespace, _, err := p.flags.ToRawKubeConfigLoader().Namespace()
	if err != nil {
		return nil, err
	}
	config, err := p.flags.ToRESTConfig()
	if err != nil {
		return nil, err
	}
	c := &client{namespace: namespace}
	if c.dynamic, err = dynamic.NewForConfig(config); err != nil {
		return nil, err
	}
	c.core, err = corev1.NewForConfig(config)
	return c, err
}

// open connects, and reads the load that a command's argument names.
func (p *plugin) open(ctx context.Context, argument string) (*client, *dbLoad, error) {
	c, err := p.connect()
	if err != nil {
		return nil, nil, err
	}
	load, err := c.get(ctx, argument)
	return c, load, err
}

func (c *client) loads() dynamic.ResourceInterface {
	return c.dynamic.Resource(dbLoads).Namespace(c.namespace)
}

// getObject also takes a name as "kubectl get -o name" prints it.
func (c *client) getObject(ctx context.Context, name string) (*unstructured.Unstructured, error) {
	object, err := c.loads().Get(ctx, name[strings.LastIndex(name, "/")+1:], metav1.GetOptions{})
	if apierrors.IsNotFound(err) {
		return nil, fmt.Errorf("%w in the namespace %s", err, c.namespace)
	}
	return object, err
}

func (c *client) get(ctx context.Context, name string) (*dbLoad, error) {
	object, err := c.getObject(ctx, name)
	if err != nil {
		return nil, err
	}
	return parseLoad(object)
}

func (c *client) patch(ctx context.Context, load *dbLoad, patch map[string]any) (*dbLoad, error) {
	body, err := json.Marshal(patch)
	if err != nil {
		return nil, err
	}
	object, err := c.loads().Patch(ctx, load.Name, types.MergePatchType, body, metav1.PatchOptions{FieldManager: fieldManager})
	if err != nil {
		return nil, err
	}
	return parseLoad(object)
}

func (c *client) annotate(ctx context.Context, load *dbLoad, name, value string) error {
	_, err := c.patch(ctx, load, map[string]any{"metadata": map[string]any{"annotations": map[string]any{name: value}}})
	return err
}

// await reads a load until the condition returns true or an error, and returns it as it was then. A timeout of 0 is none.
func (c *client) await(ctx context.Context, load *dbLoad, timeout time.Duration, condition func(*dbLoad) (bool, error)) (*dbLoad, error) {
	started := time.Now()
	for lastAnswer := started; timeout == 0 || time.Since(started) < timeout; time.Sleep(pollInterval) {
		latest, err := c.get(ctx, load.Name)
		if err != nil {
			if apierrors.IsNotFound(err) || apierrors.IsForbidden(err) || time.Since(lastAnswer) > maxOutage {
				return nil, err
			}
			continue
		}
		lastAnswer = time.Now()
		if latest.UID != load.UID {
			return nil, errors.New("the load was deleted and created again")
		}
		if done, err := condition(latest); done || err != nil {
			return latest, err
		}
	}
	return nil, fmt.Errorf("the operator has not answered within %s. The request stays in place: check that the operator is running and watches the namespace %s", timeout, c.namespace)
}

// awaitAnswer waits until the operator has taken note of an annotation's value.
func (c *client) awaitAnswer(ctx context.Context, load *dbLoad, annotation, value string, timeout time.Duration, answered func(*dbLoad) bool) (*dbLoad, error) {
	return c.await(ctx, load, timeout, func(latest *dbLoad) (bool, error) {
		if !answered(latest) && latest.Annotations[annotation] != value {
			return false, fmt.Errorf("the annotation %s was changed again before the operator acted on it, perhaps by Flux or Argo CD. Nothing was started", annotation)
		}
		return answered(latest), nil
	})
}
