// bcryptprimitives.dll, which Jest's resolver needs and Debian's wine lacks.

unsigned char SystemFunction036(void* bytes, unsigned long length);

__declspec(dllexport) int ProcessPrng(void* bytes, unsigned long long length) {
  return SystemFunction036(bytes, (unsigned long)length);
}
