// 'des6', bit-sliced: bit k of all the words is one evaluation.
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

void des6_bitsliced(const BDDSYN_WORD *in, BDDSYN_WORD *out)
{
    typedef BDDSYN_WORD word;
    const word x0 = in[0];
    const word x1 = in[1];
    const word x2 = in[2];
    const word x3 = in[3];
    const word x4 = in[4];
    const word x5 = in[5];
    const word n0 = x2 ^ x3;
    const word n1 = x0 ^ x3;
    const word n2 = ~x1;
    const word n3 = n2 | x2;
    const word n4 = n1 & ~x4;
    const word n5 = n1 ^ n3;
    const word n6 = x2 | n4;
    const word n7 = x4 ^ n5;
    const word n8 = x2 ^ n7;
    const word n9 = n0 ^ n6;
    const word n10 = n9 | n1;
    const word n11 = n9 | x0;
    const word n12 = n6 ^ n8;
    const word n13 = n0 & n12;
    const word n14 = x0 | n12;
    const word n15 = n12 | x5;
    const word n16 = n8 & n10;
    const word n17 = n2 ^ n16;
    const word n18 = n15 & n11;
    const word n19 = n6 | n13;
    const word n20 = x5 ^ n14;
    const word n21 = n17 ^ n19;
    const word n22 = n3 ^ n20;
    const word n23 = n5 | n21;
    const word n24 = n4 ^ n21;
    const word n25 = n18 & n22;
    const word n26 = x5 ^ n24;
    const word n27 = n23 & ~n13;
    const word n28 = x5 & ~n27;
    const word n29 = n27 & ~n25;
    const word n30 = n18 ^ n27;
    const word n31 = n15 ^ n28;
    const word n32 = n20 ^ n29;
    const word n33 = n26 & ~n30;
    const word n34 = n17 ^ n32;
    const word n35 = x5 & n32;
    const word n36 = n31 & ~n11;
    const word n37 = n34 & n36;
    const word n38 = n26 ^ n36;
    const word n39 = n35 ^ n38;
    const word n40 = n37 | n33;
    const word n41 = n8 ^ n40;
    out[0] = n31;
    out[1] = n34;
    out[2] = n41;
    out[3] = n39;
}
