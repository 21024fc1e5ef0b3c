// libobjc2 keeps its build's settings here. arcrt has none that a program can see.
