// Preloaded into a program, this gives it a disk without hard links. While the file that ODD_DISK_HANGS names
// exists, no sync returns.
#define _GNU_SOURCE
#include <errno.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <unistd.h>

int link(const char* from, const char* to) {
  errno = EPERM;
  return -1;
}

int linkat(int from_folder, const char* from, int to_folder, const char* to, int flags) {
  errno = EPERM;
  return -1;
}

static int Sync(long call, int descriptor) {
  const char* const flag = getenv("ODD_DISK_HANGS");
  while (flag != NULL && access(flag, F_OK) == 0) usleep(10000);
  return (int)syscall(call, descriptor);
}

int fsync(int descriptor) { return Sync(SYS_fsync, descriptor); }

int fdatasync(int descriptor) { return Sync(SYS_fdatasync, descriptor); }
