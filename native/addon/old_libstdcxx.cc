// The headers of g++ 11 and later call one function that only libstdc++ 3.4.29 has. With our own, a prebuild
// needs no newer libstdc++ than Node 20 does.

#include <new>

#if defined(_GLIBCXX_RELEASE) && _GLIBCXX_RELEASE >= 11
namespace std {

// NOLINTNEXTLINE(bugprone-reserved-identifier)
[[noreturn]] void __throw_bad_array_new_length() { throw bad_array_new_length(); }

}  // namespace std
#endif
