// 'des8', bit-sliced: bit k of all the words is one evaluation.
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

void des8_bitsliced(const BDDSYN_WORD *in, BDDSYN_WORD *out)
{
    typedef BDDSYN_WORD word;
    const word x0 = in[0];
    const word x1 = in[1];
    const word x2 = in[2];
    const word x3 = in[3];
    const word x4 = in[4];
    const word x5 = in[5];
    const word n0 = x3 ^ x4;
    const word n1 = x3 & ~x1;
    const word n2 = x0 ^ x4;
    const word n3 = x5 & n2;
    const word n4 = n0 | n1;
    const word n5 = x2 ^ n4;
    const word n6 = x0 ^ n5;
    const word n7 = x1 ^ n5;
    const word n8 = ~n7;
    const word n9 = x1 | n8;
    const word n10 = n0 ^ n9;
    const word n11 = n9 | n3;
    const word n12 = x4 ^ n11;
    const word n13 = n10 & ~x4;
    const word n14 = x0 & ~n13;
    const word n15 = n6 | n12;
    const word n16 = n10 ^ n15;
    const word n17 = n14 & ~x5;
    const word n18 = x5 & ~n16;
    const word n19 = n8 ^ n17;
    const word n20 = n16 ^ n19;
    const word n21 = n9 ^ n20;
    const word n22 = n21 & ~n18;
    const word n23 = n2 ^ n22;
    const word n24 = n17 ^ n23;
    const word n25 = n24 & n12;
    const word n26 = n5 ^ n25;
    const word n27 = x5 | n26;
    const word n28 = n14 & n27;
    const word n29 = n18 ^ n27;
    const word n30 = n19 ^ n29;
    const word n31 = x5 ^ n28;
    const word n32 = n20 ^ n31;
    const word n33 = n26 ^ n30;
    const word n34 = n29 ^ n32;
    out[0] = n34;
    out[1] = n32;
    out[2] = n23;
    out[3] = n33;
}
