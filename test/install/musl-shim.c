// The few symbols of glibc and libgcc that Debian's libstdc++ needs, so that it loads under musl. Only the
// runtime in scripts/check-platforms.sh uses that library; the addon has its own.

char __libc_single_threaded;
unsigned __cpu_model[4];

void __cpu_indicator_init(void) {}
unsigned arc4random(void) { __builtin_trap(); }
int __strftime_l(void) { __builtin_trap(); }
int _dl_find_object(void) { return -1; }
int __cxa_thread_atexit_impl(void) { return 0; }
