// A user's program, built against the installed package alone.
#include <clepsydra/run.hpp>
#include <iostream>

int main(int count, char** arguments) {
  if (count != 2) return 2;
  std::cout << clepsydra::to_json(clepsydra::run(clepsydra::load_model(arguments[1]))) << '\n';
}
