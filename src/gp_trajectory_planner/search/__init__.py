"""The search for one request: populations breed, an evaluator flies, and an archive keeps."""
