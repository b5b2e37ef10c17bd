// The density costs next to nothing, so this shows all the rest.
data {
  int N;
}
parameters {
  vector[N] x;
}
model {
  x ~ std_normal();
}
