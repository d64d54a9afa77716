// 'des4', bit-sliced: bit k of all the words is one evaluation.
//   in[0]  'x0'
//   in[1]  'x1'
//   in[2]  'x2'
//   in[3]  'x3'
//   in[4]  'x4'
//   in[5]  'x5'
//   out[0]  'y0'
//   out[1]  'y1'
//   out[2]  'y2'
//   out[3]  'y3'
// `in` and `out` may be the same array. BDDSYN_WORD is any unsigned or vector type.
#ifndef BDDSYN_WORD
#include <stdint.h>
#define BDDSYN_WORD uint64_t
#endif

void des4_bitsliced(const BDDSYN_WORD *in, BDDSYN_WORD *out)
{
    typedef BDDSYN_WORD word;
    const word x0 = in[0];
    const word x1 = in[1];
    const word x2 = in[2];
    const word x3 = in[3];
    const word x4 = in[4];
    const word x5 = in[5];
    const word n0 = ~x2;
    const word n1 = n0 ^ x4;
    const word n2 = x0 ^ x4;
    const word n3 = x1 ^ x3;
    const word n4 = x0 ^ n3;
    const word n5 = n1 | x1;
    const word n6 = x1 & n1;
    const word n7 = n4 & ~n1;
    const word n8 = n2 & ~n6;
    const word n9 = n2 & ~n7;
    const word n10 = n3 ^ n7;
    const word n11 = n5 ^ n9;
    const word n12 = n8 ^ n10;
    const word n13 = n11 | n3;
    const word n14 = x5 & n12;
    const word n15 = n12 ^ n13;
    const word n16 = x5 ^ n15;
    const word n17 = n11 | n16;
    const word n18 = n10 ^ n17;
    const word n19 = n0 ^ n18;
    const word n20 = n3 & n19;
    const word n21 = n14 ^ n20;
    const word n22 = x1 ^ n21;
    const word n23 = n11 ^ n22;
    const word n24 = n16 ^ n22;
    const word n25 = n19 ^ n23;
    const word n26 = n16 ^ n25;
    out[0] = n26;
    out[1] = n25;
    out[2] = n24;
    out[3] = n23;
}
