package main

import (
	"slices"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"k8s.io/apimachinery/pkg/runtime"
)

const (
	runAnnotation      = "dbload.io/run"
	retryAnnotation    = "dbload.io/retry"
	backfillAnnotation = "dbload.io/backfill"
)

// dbLoad has the fields of a DbLoad that the plugin reads. docs/fields.md describes them.
type dbLoad struct {
	metav1.ObjectMeta `json:"metadata"`
	Spec              loadSpec   `json:"spec"`
	Status            loadStatus `json:"status"`
}

type loadSpec struct {
	Sources  []sourceSpec `json:"sources"`
	Targets  []targetSpec `json:"targets"`
	Schedule *struct {
		Cron string `json:"cron"`
	} `json:"schedule"`
	Continuous *struct{} `json:"continuous"`
	Suspend    bool      `json:"suspend"`
	DryRun     bool      `json:"dryRun"`
}

type sourceSpec struct {
	Incremental *struct{} `json:"incremental"`
	Changes     *struct{} `json:"changes"`
	Kafka       *struct{} `json:"kafka"`
}

type targetSpec struct {
	Mode      string `json:"mode"`
	Overrides []struct {
		Mode        string    `json:"mode"`
		Incremental *struct{} `json:"incremental"`
	} `json:"overrides"`
}

type loadStatus struct {
	ObservedGeneration int64              `json:"observedGeneration"`
	Phase              string             `json:"phase"`
	LastHandledRun     string             `json:"lastHandledRun"`
	LastSucceededAt    string             `json:"lastSucceededAt"`
	Conditions         []metav1.Condition `json:"conditions"`
	Schedule           *scheduleStatus    `json:"schedule"`
	Plan               *plan              `json:"plan"`
	Run                *run               `json:"run"`
	History            []pastRun          `json:"history"`
	Stream             *streamStatus      `json:"stream"`
	Retry              *retryStatus       `json:"retry"`
	Backfill           *backfillStatus    `json:"backfill"`
}

type scheduleStatus struct {
	Of          string `json:"of"`
	NextTick    string `json:"nextTick"`
	MissedTicks []struct {
		From  string `json:"from"`
		To    string `json:"to"`
		Count int64  `json:"count"`
	} `json:"missedTicks"`
}

type plan struct {
	Targets []struct {
		Name       string `json:"name"`
		Method     string `json:"method"`
		Partitions int64  `json:"partitions"`
	} `json:"targets"`
	Reasons []string `json:"reasons"`
}

type run struct {
	ID            string   `json:"id"`
	Token         string   `json:"token"`
	Tick          string   `json:"tick"`
	Attempt       int64    `json:"attempt"`
	Pod           string   `json:"pod"`
	StartedAt     string   `json:"startedAt"`
	WaitingSince  string   `json:"waitingSince"`
	Outcome       string   `json:"outcome"`
	Message       string   `json:"message"`
	Progress      string   `json:"progress"`
	Duration      string   `json:"duration"`
	RowsWritten   int64    `json:"rowsWritten"`
	RowsRejected  int64    `json:"rowsRejected"`
	RowsPerSecond int64    `json:"rowsPerSecond"`
	Warnings      []string `json:"warnings"`
	Backfill      bool     `json:"backfill"`
	Tables        *struct {
		Written int64 `json:"written"`
		Total   int64 `json:"total"`
	} `json:"tables"`
	Error *struct {
		Code    string `json:"code"`
		Message string `json:"message"`
	} `json:"error"`
}

type pastRun struct {
	ID          string `json:"id"`
	Token       string `json:"token"`
	Tick        string `json:"tick"`
	Phase       string `json:"phase"`
	StartedAt   string `json:"startedAt"`
	Duration    string `json:"duration"`
	Attempts    int64  `json:"attempts"`
	RowsWritten int64  `json:"rowsWritten"`
	Error       string `json:"error"`
	Backfill    bool   `json:"backfill"`
	Targets     []struct {
		Method string `json:"method"`
	} `json:"targets"`
}

type streamStatus struct {
	UpToDateAt       string `json:"upToDateAt"`
	Slot             string `json:"slot"`
	RetainedWalBytes int64  `json:"retainedWalBytes"`
}

type retryStatus struct {
	Request  string `json:"request"`
	Accepted bool   `json:"accepted"`
	Message  string `json:"message"`
}

type backfillStatus struct {
	Request string `json:"request"`
	State   string `json:"state"`
	Message string `json:"message"`
	Skipped int64  `json:"skipped"`
	Reload  bool   `json:"reload"`
}

func parseLoad(object *unstructured.Unstructured) (*dbLoad, error) {
	load := &dbLoad{}
	return load, runtime.DefaultUnstructuredConverter.FromUnstructured(object.Object, load)
}

// ready returns the Ready condition, whose reason and message describe the load in every phase.
func (l *dbLoad) ready() metav1.Condition {
	for _, condition := range l.Status.Conditions {
		if condition.Type == "Ready" {
			return condition
		}
	}
	return metav1.Condition{Message: "The operator has not seen this load. Check that it is running, and that it watches this namespace."}
}

func (l *dbLoad) hasOpenRun() bool {
	return l.Status.Run != nil && l.Status.Run.Outcome == ""
}

// mayAppendTwice reports whether a new token could add rows that a target already has.
func (l *dbLoad) mayAppendTwice() bool {
	rereads := slices.ContainsFunc(l.Spec.Sources, func(source sourceSpec) bool {
		return source.Incremental == nil && source.Changes == nil && source.Kafka == nil
	})
	return rereads && !l.Spec.DryRun && slices.ContainsFunc(l.Spec.Targets, targetSpec.appends)
}

func (t targetSpec) appends() bool {
	for _, override := range t.Overrides {
		if override.Mode == "append" && override.Incremental == nil {
			return true
		}
	}
	return t.Mode == "" || t.Mode == "append"
}
