"""The gRPC server: admission, scheduling, workers, security and metrics. Run it with `colonykit serve`."""
