// 'des5', bit-sliced: bit k of all the words is one evaluation.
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

void des5_bitsliced(const BDDSYN_WORD *in, BDDSYN_WORD *out)
{
    typedef BDDSYN_WORD word;
    const word x0 = in[0];
    const word x1 = in[1];
    const word x2 = in[2];
    const word x3 = in[3];
    const word x4 = in[4];
    const word x5 = in[5];
    const word n0 = x0 ^ x4;
    const word n1 = x3 ^ x5;
    const word n2 = x0 ^ x1;
    const word n3 = x1 ^ n0;
    const word n4 = x5 | n1;
    const word n5 = x2 ^ n4;
    const word n6 = n0 & n5;
    const word n7 = n5 | n0;
    const word n8 = n7 & ~n1;
    const word n9 = n2 & ~n6;
    const word n10 = x4 | n9;
    const word n11 = n3 & n9;
    const word n12 = n9 | x3;
    const word n13 = n2 & n10;
    const word n14 = n8 & n11;
    const word n15 = x5 ^ n10;
    const word n16 = x2 ^ n13;
    const word n17 = n15 & ~x0;
    const word n18 = n16 & ~n11;
    const word n19 = x3 & ~n17;
    const word n20 = x0 | n18;
    const word n21 = n20 & ~n6;
    const word n22 = n21 | x2;
    const word n23 = x5 | n22;
    const word n24 = n23 & ~n19;
    const word n25 = n7 ^ n24;
    const word n26 = n13 ^ n25;
    const word n27 = n26 & ~x3;
    const word n28 = n3 | n27;
    const word n29 = x5 ^ n28;
    const word n30 = n22 ^ n29;
    const word n31 = n12 ^ n30;
    const word n32 = n26 ^ n31;
    const word n33 = n32 | n14;
    const word n34 = n4 & ~n32;
    const word n35 = n12 ^ n34;
    const word n36 = n35 & ~n8;
    const word n37 = n21 ^ n36;
    const word n38 = n3 | n37;
    const word n39 = n11 ^ n37;
    const word n40 = n33 ^ n38;
    const word n41 = x1 ^ n40;
    const word n42 = ~n26;
    out[0] = n41;
    out[1] = n31;
    out[2] = n42;
    out[3] = n39;
}
