"""A NetLogo model, run headless through BehaviorSpace."""
