# An installed GoogleTest is of no use with another standard library.
set(FASTCACHE_GTEST_SOURCE "" CACHE PATH "GoogleTest's sources, to build instead of finding it installed")
if(FASTCACHE_GTEST_SOURCE)
  add_subdirectory(${FASTCACHE_GTEST_SOURCE} googletest EXCLUDE_FROM_ALL)
else()
  find_package(GTest REQUIRED)
endif()
include(GoogleTest)

add_executable(core_tests allocation_test.cc flights_test.cc hash_test.cc key_table_test.cc lifetime_clock_test.cc lru_table_test.cc turn_taking_test.cc shared_table_test.cc threads_test.cc unshared_table_test.cc)
target_link_libraries(core_tests PRIVATE core GTest::gtest_main)
# False alarms, from inlining the test's own operator new and its short keys.
target_compile_options(core_tests PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-mismatched-new-delete -Wno-stringop-overread>)
gtest_discover_tests(core_tests DISCOVERY_MODE PRE_TEST PROPERTIES TIMEOUT 120)
