/* The kernels are all in headers. This file stays for the builds that name it. */
#include "vf_nn.h"
