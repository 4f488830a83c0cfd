package main

import (
	"regexp"
	"slices"
	"strings"
)

const redacted = "REDACTED"

var (
	secretName = regexp.MustCompile(`(?i)pass|pwd|secret|token|credential|key|auth|jaas|signature`)

	// secretTexts find credentials in free text. Their groups are the text before and after, which stays.
	secretTexts = []*regexp.Regexp{
		regexp.MustCompile(`(://)[^/\s@]+(@)`),
		regexp.MustCompile(`(?i)((?:password|passwd|pwd|secret|token|signature|credential|[._-]key)\s*=\s*)(?:'[^']*'|"[^"]*"|[^\s&;"']+)`),
		regexp.MustCompile(`(?i)(password\s+)'(?:[^']|'')*'`),
		regexp.MustCompile(`(?i)(bearer\s+)[\w.~+/=-]{8,}`),
		regexp.MustCompile(`()\b(?:AKIA|ASIA)[A-Z0-9]{16}\b`),
	}
)

// redactor removes credentials from objects, and remembers them so that it can remove them from logs too.
type redactor struct {
	values []string
}

// object redacts a Kubernetes object in place.
func (r *redactor) object(object map[string]any) {
	delete(object, "managedFields")
	delete(object, "kubectl.kubernetes.io/last-applied-configuration")
	if _, isContainer := object["image"]; isContainer && object["name"] != jobContainer {
		// An injected sidecar may have its credentials in any of these.
		for _, key := range []string{"command", "args", "livenessProbe", "readinessProbe", "startupProbe", "lifecycle"} {
			delete(object, key)
		}
	}
	for key, value := range object {
		switch key {
		case "env":
			r.environment(value)
		case "conf", "properties", "annotations":
			r.settings(value)
		}
		object[key] = r.value(value)
	}
}

func (r *redactor) value(value any) any {
	switch typed := value.(type) {
	case map[string]any:
		r.object(typed)
	case []any:
		for i := range typed {
			typed[i] = r.value(typed[i])
		}
	case string:
		// YAML may fold or quote a string, after which the patterns would not find what is in it.
		return r.text(typed)
	}
	return value
}

// environment removes all values, because a variable of any name may hold a credential.
func (r *redactor) environment(variables any) {
	list, _ := variables.([]any)
	for _, item := range list {
		variable, _ := item.(map[string]any)
		name, _ := variable["name"].(string)
		if value, ok := variable["value"].(string); ok {
			if secretName.MatchString(name) || (len(value) >= 12 && !strings.HasPrefix(name, "DBLOAD_")) {
				r.remember(value)
			}
			variable["value"] = redacted
		}
	}
}

func (r *redactor) settings(value any) {
	settings, _ := value.(map[string]any)
	for name, setting := range settings {
		if text, ok := setting.(string); ok && secretName.MatchString(name) {
			r.remember(text)
			settings[name] = redacted
		}
	}
}

// remember ignores values as short as "false", which would be found all over a log.
func (r *redactor) remember(value string) {
	if len(value) > len("false") {
		r.values = append(r.values, value)
		slices.SortFunc(r.values, func(a, b string) int { return len(b) - len(a) })
	}
}

func (r *redactor) text(text string) string {
	for _, value := range r.values {
		text = strings.ReplaceAll(text, value, redacted)
	}
	for _, pattern := range secretTexts {
		text = pattern.ReplaceAllString(text, "${1}"+redacted+"${2}")
	}
	return text
}
