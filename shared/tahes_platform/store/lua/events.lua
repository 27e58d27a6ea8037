-- Adds an event that needs no round. Call it in the script that makes the change, so that neither can be
-- without the other. The operator may always hear of it.
--
--   subject   the id of what it is about, such as an invoice's number
--   region    optional
--   audience  optional: the ids of the participants who may hear of it
--   data      what they are told. A field whose name ends in `_at` is a time: give it as `digits(micros)`.
--   views     optional: by participant, what to tell it in place of `data`
local function announce(event_type, event)
  call('XADD', key('events'), '*', 'type', event_type, 'at', digits(now), 'region', event.region or '',
    'subject', event.subject, 'audience', cjson.encode(event.audience or {}),
    'data', cjson.encode(event.data or {}), 'views', cjson.encode(event.views or {}))
end
