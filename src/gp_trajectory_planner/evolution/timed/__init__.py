"""Evolution in space and time: trees with waits, among zones with hours and other vehicles."""
