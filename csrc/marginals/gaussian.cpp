#include "marginals/gaussian.hpp"

#include <algorithm>

namespace pybqp::gaussian {
namespace {

// The rational approximations of Wichura's algorithm AS 241 (Applied Statistics 37, 1988), good to
// 16 digits. Coefficients run from the highest power down.
struct Rational {
  double numerator[8], denominator[8];

  double operator()(double x) const {
    double top = numerator[0], bottom = denominator[0];
    for (int k = 1; k < 8; ++k) {
      top = top * x + numerator[k];
      bottom = bottom * x + denominator[k];
    }
    return top / bottom;
  }
};

constexpr Rational kCentre{
    {2.5090809287301226727e+3, 3.3430575583588128105e+4, 6.7265770927008700853e+4,
     4.5921953931549871457e+4, 1.3731693765509461125e+4, 1.9715909503065514427e+3,
     1.3314166789178437745e+2, 3.3871328727963666080e+0},
    {5.2264952788528545610e+3, 2.8729085735721942674e+4, 3.9307895800092710610e+4,
     2.1213794301586595867e+4, 5.3941960214247511077e+3, 6.8718700749205790830e+2,
     4.2313330701600911252e+1, 1}};
constexpr Rational kNearTail{
    {7.7454501427834140764e-4, 2.2723844989269184583e-2, 2.4178072517745061177e-1,
     1.2704582524523683826e+0, 3.6478483247632046050e+0, 5.7694972214606914055e+0,
     4.6303378461565452959e+0, 1.4234371107496835773e+0},
    {1.0507500716444168432e-9, 5.4759380849953449460e-4, 1.5198666563616457197e-2,
     1.4810397642748007459e-1, 6.8976733498510000455e-1, 1.6763848301838038494e+0,
     2.0531916266377588219e+0, 1}};
constexpr Rational kFarTail{
    {2.0103343992922881327e-7, 2.7115555687434875782e-5, 1.2426609473880784386e-3,
     2.6532189526576123093e-2, 2.9656057182850489123e-1, 1.7848265399172913358e+0,
     5.4637849111641143699e+0, 6.6579046435011037772e+0},
    {2.0442631033899397856e-15, 1.4215117583164458887e-7, 1.8463183175100546818e-5,
     7.8686913114561325910e-4, 1.4875361290850614853e-2, 1.3692988092273580531e-1,
     5.9983220655588793769e-1, 1}};

}  // namespace

double upper_quantile(double p, double q) {
  const double lean = 0.5 * (q - p);
  if (std::abs(lean) <= 0.425) return lean * kCentre(0.180625 - lean * lean);
  const double depth = std::sqrt(-std::log(std::min(p, q)));
  return std::copysign(depth <= 5 ? kNearTail(depth - 1.6) : kFarTail(depth - 5), lean);
}

// A narrow interval takes the density's Taylor series about its centre, in Hermite polynomials.
double mass_below(double z, double width) {
  const double half = 0.5 * width, centre = std::abs(z - half);
  if (half * (centre + 1) > 0.05) return survival(centre - half) - survival(centre + half);
  const double c = centre * centre, h = half * half;
  const double second = c - 1, fourth = (c - 6) * c + 3, sixth = ((c - 15) * c + 45) * c - 15;
  return width * density(centre) * (1 + h * (second / 6 + h * (fourth / 120 + h * sixth / 5040)));
}

}  // namespace pybqp::gaussian
