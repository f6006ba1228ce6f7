# The benchmark of libheddle beside its peers.
find_package(OpenMP REQUIRED COMPONENTS CXX)
find_package(absl REQUIRED)
find_package(TBB REQUIRED)
find_library(HEDDLE_NSYNC_LIBRARY nsync_cpp REQUIRED)
add_executable(heddle_primitives_bench main.cpp latency.cpp locks.cpp queues.cpp round_trips.cpp)
set_target_properties(heddle_primitives_bench PROPERTIES OUTPUT_NAME bench)
target_link_libraries(heddle_primitives_bench PRIVATE heddle::sync OpenMP::OpenMP_CXX absl::synchronization TBB::tbb
                                                      "${HEDDLE_NSYNC_LIBRARY}")
