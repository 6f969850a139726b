package project.runtime;

/** The coordinates of a cell. */
public record GridPoint(int x, int y) {}
