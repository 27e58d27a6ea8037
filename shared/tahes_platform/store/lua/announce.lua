-- Adds one event that goes with no change of state.
--include events
announce(args.type, args.event)
