#ifndef CAW_H
#define CAW_H

/* Returns what a rook says. */
const char *caw_call(void);

#endif
