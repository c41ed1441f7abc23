/* Counts the blocks of the whole process, by standing in for glibc's allocator. */
#include <dlfcn.h>
#include <errno.h>
#include <stdio.h>

#include "check.h"

void *__libc_malloc(size_t size);
void *__libc_calloc(size_t count, size_t size);
void *__libc_realloc(void *block, size_t size);
void *__libc_memalign(size_t alignment, size_t size);
void __libc_free(void *block);

static _Atomic long blocks;

static void *counted(void *block) {
  if (block) blocks++;
  return block;
}

void *malloc(size_t size) { return counted(__libc_malloc(size)); }

void *calloc(size_t count, size_t size) { return counted(__libc_calloc(count, size)); }

void *realloc(void *block, size_t size) {
  if (!block) return malloc(size);
  if (size == 0) blocks--;
  return __libc_realloc(block, size);
}

int posix_memalign(void **block, size_t alignment, size_t size) {
  *block = counted(__libc_memalign(alignment, size));
  return *block ? 0 : ENOMEM;
}

void free(void *block) {
  if (block) blocks--;
  __libc_free(block);
}

long live_blocks(void) {
  /* The loader keeps its last message until it has been read, and asked for once more. */
  while (dlerror()) continue;
  return blocks;
}

long mapped_pages(void) {
  long pages = 0;
  FILE *file = fopen("/proc/self/statm", "r");
  if (CHECK(file)) {
    CHECK(fscanf(file, "%ld", &pages) == 1);
    fclose(file);
  }
  return pages;
}
