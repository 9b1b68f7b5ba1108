cmake_minimum_required(VERSION 3.22)
project(run_model CXX)

find_package(clepsydra 0.1 REQUIRED)
add_executable(run_model run_model.cc)
target_link_libraries(run_model PRIVATE clepsydra::clepsydra)
