"""The Open Inference Protocol, version 2, which the clients of KServe and Triton speak."""
