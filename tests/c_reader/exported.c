/* The header's functions as a shared library, for ctypes. */

#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define static
#define inline
#include "metricpack.h"

size_t table_size(void) { return sizeof(mp_table); }
