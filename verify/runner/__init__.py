"""Runs the engine on many claims: in workers, within limits, through a cache. It loads no algebra."""
