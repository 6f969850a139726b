/* What every translated model starts with. It needs no header of Python's: only the stable ABI is used. */

#include <setjmp.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#define APART __attribute__((noinline))
#define RARELY(test) __builtin_expect(!!(test), 0)
#define check(test) (RARELY(!(test)) ? give_up() : (void)0)

typedef long Int;
/* Another type than Int, so that the compiler knows that storing an item changes no length. */
typedef long long Count;
typedef struct { void *code, *context; } Closure;
typedef struct { int32_t class_number; } Object;

void Py_IncRef(void *), Py_DecRef(void *), PyErr_Clear(void);

static jmp_buf surrender;

__attribute__((noreturn, noinline, cold)) static void give_up(void) { longjmp(surrender, 1); }
