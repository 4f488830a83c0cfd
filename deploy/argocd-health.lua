-- The health of a DbLoad, for Argo CD. docs/gitops.md says how to install it.
local status = obj.status or {}
if status.observedGeneration ~= obj.metadata.generation then
  return { status = "Progressing", message = "Waiting for the operator." }
end

local holds, message = {}, ""
for _, condition in ipairs(status.conditions or {}) do
  holds[condition.type] = condition.status == "True"
  message = condition.message
end

local token = (obj.metadata.annotations or {})["dbload.io/run"] or ""
local handled = status.lastHandledRun or ""
-- A run by "kubectl dbload run" has the token v1+manual-TIME, and also counts as the run for v1.
local manual = token .. "+manual-"
local tokenIsUsed = token == "" or token == handled or string.sub(handled, 1, #manual) == manual

if status.phase == "Suspended" then
  return { status = "Suspended", message = message }
elseif holds.Stalled then
  return { status = "Degraded", message = message }
elseif holds.Ready and tokenIsUsed then
  return { status = "Healthy", message = message }
end
return { status = "Progressing", message = message }
