// 'des3', bit-sliced: bit k of all the words is one evaluation.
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

void des3_bitsliced(const BDDSYN_WORD *in, BDDSYN_WORD *out)
{
    typedef BDDSYN_WORD word;
    const word x0 = in[0];
    const word x1 = in[1];
    const word x2 = in[2];
    const word x3 = in[3];
    const word x4 = in[4];
    const word x5 = in[5];
    const word n0 = x3 | x4;
    const word n1 = x4 | x2;
    const word n2 = x1 ^ n1;
    const word n3 = x5 ^ n0;
    const word n4 = n2 ^ n3;
    const word n5 = x4 & n3;
    const word n6 = x2 ^ n4;
    const word n7 = x1 & ~n4;
    const word n8 = x0 ^ n4;
    const word n9 = n5 | n7;
    const word n10 = x0 & ~n6;
    const word n11 = x4 ^ n6;
    const word n12 = n3 | n11;
    const word n13 = n9 | x5;
    const word n14 = x3 & n12;
    const word n15 = n12 & ~n7;
    const word n16 = x3 ^ n13;
    const word n17 = x2 ^ n16;
    const word n18 = n9 ^ n17;
    const word n19 = n10 ^ n17;
    const word n20 = x4 & ~n18;
    const word n21 = n16 | n19;
    const word n22 = n1 & ~n20;
    const word n23 = n8 & n21;
    const word n24 = n14 ^ n23;
    const word n25 = n15 ^ n22;
    const word n26 = n5 & n23;
    const word n27 = ~n2;
    const word n28 = n25 | n27;
    const word n29 = x3 | n25;
    const word n30 = n17 | n25;
    const word n31 = n19 ^ n28;
    const word n32 = n29 & ~x0;
    const word n33 = n14 ^ n30;
    const word n34 = n31 & ~n32;
    const word n35 = n32 | n26;
    const word n36 = n22 ^ n34;
    const word n37 = n27 ^ n35;
    const word n38 = n25 ^ n37;
    const word n39 = x4 & n38;
    const word n40 = n33 ^ n39;
    const word n41 = x0 & ~n40;
    const word n42 = n6 ^ n41;
    out[0] = n38;
    out[1] = n24;
    out[2] = n36;
    out[3] = n42;
}
