turtles-own [ hunger ]

to setup
  clear-all
  create-turtles frogs [ setxy random-xcor random-ycor ]
  reset-ticks
end

to go
  ask turtles [
    move-to one-of neighbors
    ifelse random-float 1 < 0.35 [ set hunger 0 ] [ set hunger hunger + 1 ]
    if hunger >= 5 [ die ]
  ]
  tick
end
@#$#@#$#@
SLIDER
10
10
182
43
frogs
frogs
0
100
40.0
1
1
NIL
HORIZONTAL

@#$#@#$#@
## WHAT IS IT?

Frogs hop about a pond, and die of hunger.
@#$#@#$#@
@#$#@#$#@
NetLogo 6.4.0
@#$#@#$#@
@#$#@#$#@
@#$#@#$#@
@#$#@#$#@
@#$#@#$#@
@#$#@#$#@
@#$#@#$#@
