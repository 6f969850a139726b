package project.runtime;

/** A point in continuous space. */
public record PlanePoint(double x, double y) {}
