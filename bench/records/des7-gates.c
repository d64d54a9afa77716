// 'des7', bit-sliced: bit k of all the words is one evaluation.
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

void des7_bitsliced(const BDDSYN_WORD *in, BDDSYN_WORD *out)
{
    typedef BDDSYN_WORD word;
    const word x0 = in[0];
    const word x1 = in[1];
    const word x2 = in[2];
    const word x3 = in[3];
    const word x4 = in[4];
    const word x5 = in[5];
    const word n0 = x0 ^ x1;
    const word n1 = x1 ^ x4;
    const word n2 = x3 | x1;
    const word n3 = x0 & x5;
    const word n4 = n2 & ~x2;
    const word n5 = x3 & n1;
    const word n6 = x2 & ~n5;
    const word n7 = x5 ^ n5;
    const word n8 = n0 ^ n4;
    const word n9 = x1 & n5;
    const word n10 = n3 ^ n9;
    const word n11 = x5 ^ n6;
    const word n12 = x3 ^ n11;
    const word n13 = n2 & n10;
    const word n14 = x5 & n12;
    const word n15 = x2 & n13;
    const word n16 = n9 | n12;
    const word n17 = x1 & ~n15;
    const word n18 = x1 ^ n16;
    const word n19 = n1 ^ n18;
    const word n20 = n18 | n0;
    const word n21 = n19 | n13;
    const word n22 = n4 ^ n21;
    const word n23 = n22 & ~n7;
    const word n24 = x0 ^ n22;
    const word n25 = n18 ^ n23;
    const word n26 = n5 ^ n24;
    const word n27 = n25 & ~n16;
    const word n28 = n11 & ~n27;
    const word n29 = n20 ^ n28;
    const word n30 = n17 ^ n29;
    const word n31 = x0 & n29;
    const word n32 = n31 | x4;
    const word n33 = n1 ^ n30;
    const word n34 = n24 ^ n32;
    const word n35 = n14 | n34;
    const word n36 = n35 & ~n3;
    const word n37 = n33 ^ n35;
    const word n38 = n8 ^ n37;
    const word n39 = n25 ^ n36;
    const word n40 = ~n33;
    out[0] = n38;
    out[1] = n40;
    out[2] = n39;
    out[3] = n26;
}
