// 'des1', bit-sliced: bit k of all the words is one evaluation.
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

void des1_bitsliced(const BDDSYN_WORD *in, BDDSYN_WORD *out)
{
    typedef BDDSYN_WORD word;
    const word x0 = in[0];
    const word x1 = in[1];
    const word x2 = in[2];
    const word x3 = in[3];
    const word x4 = in[4];
    const word x5 = in[5];
    const word n0 = x3 | x0;
    const word n1 = x0 ^ x3;
    const word n2 = ~x5;
    const word n3 = x4 ^ n2;
    const word n4 = n0 & ~x4;
    const word n5 = x2 ^ n1;
    const word n6 = n2 & ~n5;
    const word n7 = n3 | n5;
    const word n8 = x0 & n6;
    const word n9 = x2 ^ n6;
    const word n10 = n4 ^ n9;
    const word n11 = x2 ^ n8;
    const word n12 = n10 & n11;
    const word n13 = n3 ^ n11;
    const word n14 = n0 ^ n10;
    const word n15 = n14 | n8;
    const word n16 = n13 & ~n12;
    const word n17 = n1 ^ n16;
    const word n18 = n7 & ~n16;
    const word n19 = n15 & ~x1;
    const word n20 = x4 | n18;
    const word n21 = x5 ^ n19;
    const word n22 = n17 & ~n4;
    const word n23 = n18 & ~n21;
    const word n24 = x1 | n22;
    const word n25 = n13 & n20;
    const word n26 = x3 ^ n20;
    const word n27 = x0 & n23;
    const word n28 = n18 ^ n24;
    const word n29 = n19 ^ n25;
    const word n30 = n13 | n24;
    const word n31 = n5 & n29;
    const word n32 = n5 ^ n29;
    const word n33 = n26 & ~n31;
    const word n34 = x1 ^ n33;
    const word n35 = n34 & ~x4;
    const word n36 = n6 ^ n34;
    const word n37 = n28 ^ n35;
    const word n38 = n27 ^ n36;
    const word n39 = n30 & ~n37;
    const word n40 = n33 ^ n39;
    const word n41 = n40 & ~n23;
    const word n42 = n38 ^ n41;
    const word n43 = n32 ^ n42;
    out[0] = n38;
    out[1] = n32;
    out[2] = n28;
    out[3] = n43;
}
