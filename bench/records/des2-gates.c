// 'des2', bit-sliced: bit k of all the words is one evaluation.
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

void des2_bitsliced(const BDDSYN_WORD *in, BDDSYN_WORD *out)
{
    typedef BDDSYN_WORD word;
    const word x0 = in[0];
    const word x1 = in[1];
    const word x2 = in[2];
    const word x3 = in[3];
    const word x4 = in[4];
    const word x5 = in[5];
    const word n0 = x2 | x5;
    const word n1 = x0 & ~x5;
    const word n2 = x2 & x5;
    const word n3 = x4 ^ n0;
    const word n4 = n1 ^ n2;
    const word n5 = x1 ^ n3;
    const word n6 = x4 & ~n4;
    const word n7 = x3 ^ n3;
    const word n8 = n3 ^ n6;
    const word n9 = n2 ^ n7;
    const word n10 = n4 & n5;
    const word n11 = x1 & n7;
    const word n12 = x0 & n6;
    const word n13 = x1 & n8;
    const word n14 = n6 | n11;
    const word n15 = ~n12;
    const word n16 = n9 ^ n15;
    const word n17 = n16 & ~x1;
    const word n18 = x5 & n16;
    const word n19 = n16 & ~n10;
    const word n20 = n5 | n18;
    const word n21 = x2 ^ n20;
    const word n22 = n20 & ~x0;
    const word n23 = n14 | n21;
    const word n24 = x5 & n22;
    const word n25 = x4 & ~n24;
    const word n26 = n21 ^ n25;
    const word n27 = n26 & n14;
    const word n28 = x0 ^ n26;
    const word n29 = n20 ^ n28;
    const word n30 = n22 ^ n27;
    const word n31 = n17 ^ n29;
    const word n32 = n30 & ~x4;
    const word n33 = n2 ^ n31;
    const word n34 = n31 ^ n32;
    const word n35 = n26 ^ n33;
    const word n36 = x2 & n33;
    const word n37 = n19 | n36;
    const word n38 = n6 | n35;
    const word n39 = n23 ^ n35;
    const word n40 = n28 ^ n37;
    const word n41 = n38 & ~n13;
    const word n42 = n9 ^ n41;
    out[0] = n42;
    out[1] = n39;
    out[2] = n40;
    out[3] = n34;
}
