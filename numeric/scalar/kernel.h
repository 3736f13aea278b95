/* Generated from derive/scheme/free.py. Do not edit it; write it again with
 *     python -m mlpade.codegen.extension > kernel.h && mv kernel.h numeric/scalar/
 */

enum { BLOCK = 32 };

#include <math.h>
#include <stddef.h>

/* A loop vectorises only if all that it calls is inlined. */
#ifdef __GNUC__
#define INLINE static inline __attribute__((always_inline))
#else
#define INLINE static inline
#endif

static const double MU = 2.0;
static const double STEP = 0.12109375;
static const double RATE = 51.886949633483034;
static const double RATE_BY_ROOT = 36.6896139409207;
static const double NEGLIGIBLE = 48.0;
static const double LARGEST = 700.0;
static const double HALF_PI = 1.5707963267948966;

static const double F2 = 0.5;
static const double F3 = 0.16666666666666666;
static const double F4 = 0.041666666666666664;
static const double F5 = 0.008333333333333333;
static const double F6 = 0.001388888888888889;
static const double F7 = 0.0001984126984126984;
static const double F8 = 2.48015873015873e-05;
static const double F9 = 2.7557319223985893e-06;
static const double F10 = 2.755731922398589e-07;
static const double F11 = 2.505210838544172e-08;
static const double F12 = 2.08767569878681e-09;
static const double F13 = 1.6059043836821613e-10;
static const double F15 = 7.647163731819816e-13;
static const double NINTH = 0.1111111111111111;

static const double HEIGHT[] = {
    0.060546875, 0.181640625, 0.302734375, 0.423828125, 0.544921875, 0.666015625, 0.787109375,
    0.908203125, 1.029296875, 1.150390625, 1.271484375, 1.392578125, 1.513671875, 1.634765625,
    1.755859375, 1.876953125, 1.998046875, 2.119140625, 2.240234375, 2.361328125, 2.482421875,
    2.603515625, 2.724609375, 2.845703125, 2.966796875, 3.087890625, 3.208984375, 3.330078125,
    3.451171875, 3.572265625, 3.693359375, 3.814453125, 3.935546875, 4.056640625, 4.177734375,
    4.298828125, 4.419921875, 4.541015625, 4.662109375, 4.783203125,
};

static const double LOG1_RE[] = {
    0.6968064015096564, 0.7256079008317841, 0.7808357548557977, 0.8583482475189248,
    0.953154708453003, 1.0602711121116957, 1.1752900601889729, 1.2946356106688177,
    1.415587136175829, 1.5361782038255836, 1.655050659047657, 1.7713097362418384,
    1.88440019380083, 1.994008549843359, 2.099989514856209, 2.2023122870634815,
    2.3010221351509825, 2.3962133115534274, 2.488010171367535, 2.5765541474137574,
    2.6619948650459406, 2.7444841643106757, 2.8241721537860998, 2.901204677770719,
    2.97572176179733, 3.0478567310662275, 3.1177357876922565, 3.1854778968579476,
    3.2511948770863697, 3.3149916215710995, 3.376966399818773, 3.4372112045699574,
    3.49581212002569, 3.5528496951926587, 3.6083993116328115, 3.662531538740444,
    3.715312472348843, 3.7668040543266823, 3.817064372100484, 3.866147937903244,
};

static const double LOG1_IM[] = {
    0.12094610112821463, 0.35936323884581856, 0.5879270072821671, 0.8017552803903265,
    0.9978722005922913, 1.1751034939010478, 1.3336624636424914, 1.474657546888299,
    1.5996682382509781, 1.7104417924058395, 1.8087047688933944, 1.8960612462112452,
    1.973948102481067, 2.0436241995020734, 2.1061777759469695, 2.1625423519549996,
    2.213515574799238, 2.2597780357662383, 2.3019106288868234, 2.340409888085652,
    2.375701199189589, 2.408150008768549, 2.43807124723043, 2.465737209991345,
    2.4913841325791095, 2.5152176723335997, 2.5374174811165155, 2.5581410252625556,
    2.577526783244679, 2.59569692905649, 2.612759590248348, 2.6288107536483407,
    2.6439358786716487, 2.6582112673578426, 2.6717052314835827, 2.6844790899305844,
    2.696588023648841, 2.7080818107952034, 2.719005460743521, 2.729399762488351,
};

static const double WEIGHT1_RE[] = {
    1.081504856453472, 0.6684833573829634, 0.06525260607512359, -0.43329767969588606,
    -0.6409944464416651, -0.5603004899800551, -0.32819943548571323, -0.09922483518438195,
    0.03992160320556478, 0.08339107383391876, 0.06956173675372582, 0.03928154708852936,
    0.01534803015757426, 0.0030103778950868326, -0.001066701636331345, -0.0014152656802678297,
    -0.0008217115416875813, -0.0003300716179099784, -9.450403551462876e-05,
    -1.5552508552736634e-05, 1.6470084436884789e-06, 2.400321649463948e-06,
    1.0619138000071162e-06, 3.174752981813988e-07, 6.897462406914458e-08, 9.730718193232497e-09,
    1.4152459151032183e-10, -4.1204514056729696e-10, -1.5098723995160075e-10,
    -3.4563886220795097e-11, -5.758664736201701e-12, -6.712046475292973e-13,
    -3.470129345630144e-14, 6.61576215872841e-15, 2.35278858772867e-15, 4.2507582430519016e-16,
    5.4629103066024636e-17, 5.102159226279455e-18, 2.876803589026046e-19,
    -5.7559404910154115e-21,
};

static const double WEIGHT1_IM[] = {
    0.33770399401644974, 0.8532831529146279, 0.988812697500095, 0.7473920927192077,
    0.31995371948633405, -0.06189509601356792, -0.26198687609842847, -0.278511893009188,
    -0.19235840877069474, -0.0905263388283918, -0.020977648292632524, 0.009411488357054321,
    0.014543108848737475, 0.009974755954955457, 0.004713808423796629, 0.0015653032763708113,
    0.000277635973258994, -6.063383630798093e-05, -7.754029322132516e-05,
    -3.893201588253023e-05, -1.3437049854162831e-05, -3.344064410861708e-06,
    -5.115196485725802e-07, 1.566756346532017e-08, 4.1958100261070863e-08,
    1.6684253438411542e-08, 4.3502966865583675e-09, 8.270480418466216e-10,
    1.0654516866455211e-10, 4.204595705813052e-12, -2.2458656683570308e-12,
    -7.863837254747222e-13, -1.5920907269955405e-13, -2.3277708259119027e-14,
    -2.4359663340233487e-15, -1.3710328517056033e-16, 9.852000947848966e-18,
    4.030158217207362e-18, 6.575522833349445e-19, 7.444923585319368e-20,
};

static const double LOG2_RE[] = {
    0.6931471805599453, 0.7077044044451988, 0.750146212124561, 0.8171095439857143,
    0.9039097149205846, 1.0054675279501484, 1.1170368861369466, 1.2346112865114593,
    1.355049568081783, 1.476025095368504, 1.5958944641371209, 1.713548257305544,
    1.8282753306508175, 1.939651942367052, 2.0474565503292874, 2.1516067644443737,
    2.25211382906791, 2.3490503142033905, 2.442527470856047, 2.5326795284998314,
    2.6196529210105615, 2.7035989842492456, 2.784669085426193, 2.8630114479785416,
    2.9387691531430393, 3.0120789536502617, 3.0830706437877415, 3.1518668066475466,
    3.2185828131944727, 3.283326985622582, 3.3462008640741097, 3.407299534518607,
    3.466711988772782, 3.524521496922571, 3.580805978938048, 3.6356383668563255,
    3.689086952115987, 3.7412157148599507, 3.7920846335658247, 3.8417499744149923,
};

static const double LOG2_IM[] = {
    0.0, 0.24101401938244912, 0.4752246277309425, 0.6969146546162441, 0.902139311977047,
    1.0888618801432062, 1.2566632048680193, 1.4062636438489076, 1.5390529608113166,
    1.6567247237547507, 1.7610332395606931, 1.853652349768078, 1.9361055526240383,
    2.0097406439001295, 2.075729547414321, 2.135080876878317, 2.18865781464238,
    2.237197198176521, 2.2813277203068405, 2.321586311736925, 2.358432410467453,
    2.39226014883733, 2.423408639548918, 2.4521705972957757, 2.4787995386611543,
    2.5035157856620116, 2.526511471702611, 2.5479547200578856, 2.5679931378578145,
    2.5867567443805095, 2.604360431708416, 2.620906038358665, 2.6364841020336742,
    2.6511753457434395, 2.6650519418194234, 2.6781785904003845, 2.690613442500686,
    2.702408892499844, 2.713612260593164, 2.724266382232952,
};

static const double WEIGHT2_RE[] = {
    0.5696273264183128, 0.91667965214503, 0.3715470457945548, -0.21293925062802865,
    -0.5776960339760743, -0.6299641014007641, -0.4525935699566548, -0.20581064788245484,
    -0.0164625521018796, 0.07169315183319744, 0.08077662075633026, 0.05456086756884097,
    0.025878136996652003, 0.007845333606499161, 0.0002492482642291303, -0.001483580125075702,
    -0.001139890925847371, -0.0005422026114823134, -0.000185103056664539,
    -4.259114522027398e-05, -3.0844337183387274e-06, 2.736832472189247e-06,
    1.69966942302885e-06, 6.044479465398676e-07, 1.542830348666092e-07, 2.7867458688487336e-08,
    2.5542999606182716e-09, -4.309348294792918e-10, -2.711551659566222e-10,
    -7.54116694918303e-11, -1.4663730870204453e-11, -2.0755916301736607e-12,
    -1.837689664448154e-13, 1.973693109119142e-15, 4.5516504869972605e-15,
    1.051532504634717e-15, 1.5827683650268409e-16, 1.744820514563617e-17,
    1.3296641011897344e-18, 3.890420096103562e-20,
};

static const double WEIGHT2_IM[] = {
    0.0, 0.633726204583073, 0.9739784804546076, 0.9062301077153176, 0.5414508051294833,
    0.11156935667059999, -0.1876241143757311, -0.28912241902568736, -0.24221436842320182,
    -0.1392877038937044, -0.050521270195546635, -0.001540888222876718, 0.014048960847514105,
    0.012732078893729482, 0.007145675022006526, 0.0028553786246236427, 0.0007475523757781612,
    3.8999560977065124e-05, -8.593298381517158e-05, -5.821211288619749e-05,
    -2.3804040894625893e-05, -7.005622617671402e-06, -1.4270164765284165e-06,
    -1.223139210069097e-07, 4.7392374059268184e-08, 2.8394315818798454e-08,
    8.877454567832536e-09, 1.9739803919506806e-09, 3.158977551429537e-10, 2.905090324394349e-11,
    -1.849528824114145e-12, -1.4758841586728891e-12, -3.7043210453499874e-13,
    -6.323262433087875e-14, -7.903433740272892e-15, -6.553701561585471e-16,
    -1.058057068497255e-17, 7.86574571246023e-18, 1.7228505795013406e-18,
    2.2995608353111816e-19,
};

/* In eight lanes, since a compiler may not regroup a sum by itself. */
INLINE double sum_of(const double *terms)
{
    double a[8];
#if defined(__GNUC__) && __GNUC__ >= 8 && !defined(__CUDACC__)
#pragma GCC unroll 1 /* it would unroll the loop, and then fail to vectorise it */
#endif
    for (int j = 0; j < 8; j++) {
        a[j] = terms[j] + terms[j + 8] + terms[j + 16] + terms[j + 24] + terms[j + 32];
    }
    return ((a[0] + a[4]) + (a[2] + a[6])) + ((a[1] + a[5]) + (a[3] + a[7]));
}

/* exp(y) - 1, from the Taylor series at y/16. Fk is 1/k!. */
INLINE double small_expm1(double y)
{
    double t = y * 0.0625;
    double p = (((F12 * t + F11) * t + F10) * t + F9) * t + F8;
    p = (((p * t + F7) * t + F6) * t + F5) * t + F4;
    p = ((p * t + F3) * t + F2) * t + 1.0;
    p = p * t;
    p = p * (p + 2.0);
    p = p * (p + 2.0);
    p = p * (p + 2.0);
    return p * (p + 2.0);
}

/* sin(y), from the Taylor series at y/9. */
INLINE double small_sin(double y)
{
    double t = y * NINTH;
    double square = -(t * t);
    double p = (((F15 * square + F13) * square + F11) * square + F9) * square + F7;
    p = ((p * square + F5) * square + F3) * square + 1.0;
    p = p * t;
    p = p * (3.0 - 4.0 * p * p);
    return p * (3.0 - 4.0 * p * p);
}

INLINE double region_of(double x, double alpha, double beta)
{
    return (x * (1.0 + 16.0 * alpha * (1.0 + beta)) + 1.0 <= 0.0 ? 2.0 : (((x < 0.0) | ((x < 0.25) & (beta < 0.25)) | ((x < 300.0) & (alpha > 1.9))) ? 1.0 : 0.0));
}

/* The inverse Laplace transform, by the trapezoid rule on a parabola. */
typedef struct {
    double a_re[40];
    double a_im[40];
    double b_re[40];
    double b_im[40];
    double c_re[40];
    double c_im[40];
    double d_re[40];
    double d_im[40];
    double beta;
    double model;
    double m1;
    double m0;
    double n1;
    double n0;
    double poles;
    double side;
    double order;
    double angle;
    double cos_angle;
    double sin_half;
    double cos_half;
    double second;
    double first;
} value_plan;

INLINE void value_prepare(value_plan *plan, double alpha, double beta, double region)
{
    /* Each choice is a factor 0 or 1. The model is s^n/(s^m + x), and m1 says that */
    /* m = 1. */
    double grows = (region > 1.5 ? 1.0 : 0.0);
    double model = (1.0 - grows) * (beta - alpha < 0.5 ? 1.0 : 0.0);
    double usual = model * (region < 0.5 ? 1.0 : 0.0);
    double m2 = usual * (alpha > 1.9 ? 1.0 : 0.0);
    double m1 = usual * (((alpha > 0.5) & (alpha <= 1.5)) ? 1.0 : 0.0);
    double m0 = 1.0 - m1 - m2;
    double n2 = usual * (alpha - beta > 1.5 ? 1.0 : 0.0);
    double n1 = usual * (alpha - beta > 0.5 ? 1.0 : 0.0) - n2;
    double n0 = 1.0 - n1 - n2;
    /* In this order, each exponent is exact where it is small. */
    double e_power = alpha - (n1 + 2.0 * n2) - beta;
    double f_power = (model > 0.0 ? m1 - n1 + 2.0 * (m2 - n2) - beta : -alpha);
    /* The poles s^alpha = -x: one at the angle 0, or two at +-pi/alpha, or none. */
    double poles = (grows > 0.0 ? 1.0 : 2.0 * (alpha > 1.0 ? 1.0 : 0.0));
    double side = poles * (0.5 - 1.5 * grows);
    double order = (poles > 0.0 ? alpha : 1.0);
    double quarters = (grows > 0.0 ? 1.0 : (order - 2.0) / (order < 1.0 ? 1.0 : order));
    double angle = (1.0 - quarters) * HALF_PI;
    double cos_angle = small_sin(quarters * HALF_PI);
    double sin_half = small_sin(0.5 * angle);
    double cos_half = small_sin(HALF_PI - 0.5 * angle);
    /* A pole crosses the parabola at u = tan(angle/2). Take the nodes farther from */
    /* that. */
    double place = poles * sin_half / ((cos_half < 0.1 ? 0.1 : cos_half) * (2.0 * STEP));
    double second = (fabs(place - floor(place) - 0.5) < 0.25 ? 1.0 : 0.0);
    double first = 1.0 - second;
    plan->beta = beta;
    plan->model = model;
    plan->m1 = m1;
    plan->m0 = m0;
    plan->n1 = n1;
    plan->n0 = n0;
    plan->poles = poles;
    plan->side = side;
    plan->order = order;
    plan->angle = angle;
    plan->cos_angle = cos_angle;
    plan->sin_half = sin_half;
    plan->cos_half = cos_half;
    plan->second = second;
    plan->first = first;
    double e_re[40], e_im[40];
    if (e_power != 0) {
        for (int k = 0; k < 40; k++) {
            double log_re = first * LOG1_RE[k] + second * LOG2_RE[k];
            double log_im = first * LOG1_IM[k] + second * LOG2_IM[k];
            /* e = s^e_power - 1 */
            double e_rise = small_expm1(e_power * log_re);
            double e_half = small_sin(0.5 * (e_power * log_im));
            e_re[k] = e_rise - (1.0 + e_rise) * (2.0 * e_half * e_half);
            e_im[k] = (1.0 + e_rise) * small_sin(e_power * log_im);
        }
    } else {
        for (int k = 0; k < 40; k++) {
            e_re[k] = 0.0;
            e_im[k] = 0.0;
        }
    }
    double f_re[40], f_im[40];
    if (f_power != 0) {
        for (int k = 0; k < 40; k++) {
            double log_re = first * LOG1_RE[k] + second * LOG2_RE[k];
            double log_im = first * LOG1_IM[k] + second * LOG2_IM[k];
            /* f = s^f_power - 1 */
            double f_rise = small_expm1(f_power * log_re);
            double f_half = small_sin(0.5 * (f_power * log_im));
            f_re[k] = f_rise - (1.0 + f_rise) * (2.0 * f_half * f_half);
            f_im[k] = (1.0 + f_rise) * small_sin(f_power * log_im);
        }
    } else {
        for (int k = 0; k < 40; k++) {
            f_re[k] = 0.0;
            f_im[k] = 0.0;
        }
    }
    for (int k = 0; k < 40; k++) {
        double w_re = first * WEIGHT1_RE[k] + second * WEIGHT2_RE[k];
        double w_im = first * WEIGHT1_IM[k] + second * WEIGHT2_IM[k];
        double u = HEIGHT[k] - second * (0.5 * STEP);
        double s_re = MU * (1.0 - u * u);
        double s_im = 2.0 * MU * u;
        double s2_re = s_re * s_re - s_im * s_im;
        double s2_im = s_re * s_im + s_im * s_re;
        /* tau = s^m, and sigma = s^alpha is a quotient of the two powers. */
        double tau_re = m0 + m1 * s_re + m2 * s2_re;
        double tau_im = m1 * s_im + m2 * s2_im;
        double g_re = 1.0 + model * e_re[k];
        double g_im = model * e_im[k];
        double over = 1.0 / ((1.0 + f_re[k]) * (1.0 + f_re[k]) + f_im[k] * f_im[k]);
        double h_re = (1.0 + f_re[k]) * over;
        double h_im = (-f_im[k]) * over;
        double ratio_re = g_re * h_re - g_im * h_im;
        double ratio_im = g_re * h_im + g_im * h_re;
        double sigma_re = ratio_re * tau_re - ratio_im * tau_im;
        double sigma_im = ratio_re * tau_im + ratio_im * tau_re;
        /* The term is (a + bx)/(c + dx + x^2), or for m = 0 (a + bx)/(c + x). */
        double sn_re = n0 + n1 * s_re + n2 * s2_re;
        double sn_im = n1 * s_im + n2 * s2_im;
        double ws_re = w_re * sn_re - w_im * sn_im;
        double ws_im = w_re * sn_im + w_im * sn_re;
        double sf_re = sigma_re * f_re[k] - sigma_im * f_im[k];
        double sf_im = sigma_re * f_im[k] + sigma_im * f_re[k];
        double j_re = model * sf_re + (1.0 - model) * (1.0 + e_re[k]);
        double j_im = model * sf_im + (1.0 - model) * e_im[k];
        double a_re = ws_re * j_re - ws_im * j_im;
        double a_im = ws_re * j_im + ws_im * j_re;
        double b_re = model * (ws_re * e_re[k] - ws_im * e_im[k]);
        double b_im = model * (ws_re * e_im[k] + ws_im * e_re[k]);
        double c_re = sigma_re * tau_re - sigma_im * tau_im;
        double c_im = sigma_re * tau_im + sigma_im * tau_re;
        double d_re = sigma_re + tau_re;
        double d_im = sigma_im + tau_im;
        plan->a_re[k] = a_re;
        plan->a_im[k] = a_im;
        plan->b_re[k] = b_re;
        plan->b_im[k] = b_im;
        plan->c_re[k] = c_re;
        plan->c_im[k] = c_im;
        plan->d_re[k] = d_re;
        plan->d_im[k] = d_im;
    }
}

INLINE void value_at(const value_plan *plan, double x, double *results)
{
    /* Each x goes with this factor, which is never subnormal, so that nothing */
    /* overflows. */
    double distance = fabs(x);
    double unit = 8.0 / (1.0 + distance);
    double y = x * unit;
    double for_c = (plan->m0 > 0.0 ? unit : unit * unit);
    double for_d = (1.0 - plan->m0) * unit * y;
    double for_one = (plan->m0 > 0.0 ? y : y * y);
    double total_terms[40];
    double sizes_terms[40];
    for (int k = 0; k < 40; k++) {
        double top_re = plan->a_re[k] * unit + plan->b_re[k] * y;
        double top_im = plan->a_im[k] * unit + plan->b_im[k] * y;
        double bottom_re = plan->c_re[k] * for_c + (plan->d_re[k] * for_d + for_one);
        double bottom_im = plan->c_im[k] * for_c + plan->d_im[k] * for_d;
        double norm = bottom_re * bottom_re + bottom_im * bottom_im;
        double term = (top_re * bottom_re + top_im * bottom_im) / norm;
        total_terms[k] = term;
        sizes_terms[k] = fabs(term);
    }
    double total = sum_of(total_terms);
    double sizes = sum_of(sizes_terms);
    double factor = (plan->m0 > 0.0 ? 1.0 / (1.0 + plan->model * x) : unit);
    /* The transform of the model. */
    double added = (plan->m1 > 0.0 ? exp(-distance) * (plan->n0 - plan->n1 * x) : 0.0);
    double result = total * factor + added;
    double size = sizes * fabs(factor) + fabs(added);
    if (x * plan->side > 0.004) {
        /* The rule misses the share 1/(1 +- exp(q)) of exp(s) s^(1-beta)/alpha. */
        double log_radius = log((distance < 0.004 ? 0.004 : distance)) / plan->order;
        log_radius = (log_radius > LARGEST ? LARGEST : log_radius);
        log_radius = (log_radius < (-20.0) ? -20.0 : log_radius);
        double root = exp(0.5 * log_radius);
        double q_re = RATE - RATE_BY_ROOT * root * plan->cos_half;
        double q_im = (-RATE_BY_ROOT) * root * plan->sin_half;
        double rho = (plan->first - plan->second) * exp((q_re > NEGLIGIBLE ? NEGLIGIBLE : q_re));
        double phase = root * root * (2.0 * plan->sin_half * plan->cos_half) + (1.0 - plan->beta) * plan->angle;
        double share = cos(phase) + rho * cos(phase - q_im);
        share = share / (1.0 + rho * (2.0 * cos(q_im) + rho));
        share = share * (((q_re < NEGLIGIBLE) & (x * plan->side > 0.004)) ? 1.0 : 0.0);
        /* In two halves, so that only a result that is too large overflows. */
        double exponent = root * root * plan->cos_angle + (1.0 - plan->beta) * log_radius;
        double modulus = exp((0.5 * exponent > LARGEST ? LARGEST : 0.5 * exponent));
        double residues = modulus * (plan->poles * share / plan->order) * modulus;
        result = result + residues;
        double envelope = (q_re < NEGLIGIBLE ? 1.0 : 0.0) * plan->poles / (plan->order * (1.0 + fabs(rho)));
        size = size + modulus * envelope * modulus;
    }
    results[0] = result;
    results[1] = size;
}

INLINE void value_block(const value_plan *plan, const double *x, double results[][2])
{
    double distance[BLOCK];
    double unit[BLOCK];
    double y[BLOCK];
    double for_c[BLOCK];
    double for_d[BLOCK];
    double for_one[BLOCK];
    double total[BLOCK];
    double sizes[BLOCK];
    for (int i = 0; i < BLOCK; i++) {
        /* Each x goes with this factor, which is never subnormal, so that nothing */
        /* overflows. */
        distance[i] = fabs(x[i]);
        unit[i] = 8.0 / (1.0 + distance[i]);
        y[i] = x[i] * unit[i];
        for_c[i] = (plan->m0 > 0.0 ? unit[i] : unit[i] * unit[i]);
        for_d[i] = (1.0 - plan->m0) * unit[i] * y[i];
        for_one[i] = (plan->m0 > 0.0 ? y[i] : y[i] * y[i]);
        total[i] = 0.0;
        sizes[i] = 0.0;
    }
    for (int k = 0; k < 40; k++) {
        for (int i = 0; i < BLOCK; i++) {
            double top_re = plan->a_re[k] * unit[i] + plan->b_re[k] * y[i];
            double top_im = plan->a_im[k] * unit[i] + plan->b_im[k] * y[i];
            double bottom_re = plan->c_re[k] * for_c[i] + (plan->d_re[k] * for_d[i] + for_one[i]);
            double bottom_im = plan->c_im[k] * for_c[i] + plan->d_im[k] * for_d[i];
            double norm = bottom_re * bottom_re + bottom_im * bottom_im;
            double term = (top_re * bottom_re + top_im * bottom_im) / norm;
            total[i] = total[i] + term;
            sizes[i] = sizes[i] + fabs(term);
        }
    }
    for (int i = 0; i < BLOCK; i++) {
        double factor = (plan->m0 > 0.0 ? 1.0 / (1.0 + plan->model * x[i]) : unit[i]);
        /* The transform of the model. */
        double added = (plan->m1 > 0.0 ? exp(-distance[i]) * (plan->n0 - plan->n1 * x[i]) : 0.0);
        double result = total[i] * factor + added;
        double size = sizes[i] * fabs(factor) + fabs(added);
        if (x[i] * plan->side > 0.004) {
            /* The rule misses the share 1/(1 +- exp(q)) of exp(s) s^(1-beta)/alpha. */
            double log_radius = log((distance[i] < 0.004 ? 0.004 : distance[i])) / plan->order;
            log_radius = (log_radius > LARGEST ? LARGEST : log_radius);
            log_radius = (log_radius < (-20.0) ? -20.0 : log_radius);
            double root = exp(0.5 * log_radius);
            double q_re = RATE - RATE_BY_ROOT * root * plan->cos_half;
            double q_im = (-RATE_BY_ROOT) * root * plan->sin_half;
            double rho = (plan->first - plan->second) * exp((q_re > NEGLIGIBLE ? NEGLIGIBLE : q_re));
            double phase = root * root * (2.0 * plan->sin_half * plan->cos_half) + (1.0 - plan->beta) * plan->angle;
            double share = cos(phase) + rho * cos(phase - q_im);
            share = share / (1.0 + rho * (2.0 * cos(q_im) + rho));
            share = share * (((q_re < NEGLIGIBLE) & (x[i] * plan->side > 0.004)) ? 1.0 : 0.0);
            /* In two halves, so that only a result that is too large overflows. */
            double exponent = root * root * plan->cos_angle + (1.0 - plan->beta) * log_radius;
            double modulus = exp((0.5 * exponent > LARGEST ? LARGEST : 0.5 * exponent));
            double residues = modulus * (plan->poles * share / plan->order) * modulus;
            result = result + residues;
            double envelope = (q_re < NEGLIGIBLE ? 1.0 : 0.0) * plan->poles / (plan->order * (1.0 + fabs(rho)));
            size = size + modulus * envelope * modulus;
        }
        results[i][0] = result;
        results[i][1] = size;
    }
}

/* The inverse Laplace transform, by the trapezoid rule on a parabola. */
typedef struct {
    double a_re_by_alpha[40];
    double a_re_by_beta[40];
    double a_re[40];
    double a_im_by_alpha[40];
    double a_im_by_beta[40];
    double a_im[40];
    double b_re_by_alpha[40];
    double b_re_by_beta[40];
    double b_re[40];
    double b_im_by_alpha[40];
    double b_im_by_beta[40];
    double b_im[40];
    double c_re_by_alpha[40];
    double c_re_by_beta[40];
    double c_re[40];
    double c_im_by_alpha[40];
    double c_im_by_beta[40];
    double c_im[40];
    double d_re_by_alpha[40];
    double d_re_by_beta[40];
    double d_re[40];
    double d_im_by_alpha[40];
    double d_im_by_beta[40];
    double d_im[40];
    double beta;
    double model;
    double m1;
    double m0;
    double n1;
    double n0;
    double poles;
    double side;
    double order_by_alpha;
    double order;
    double angle_by_alpha;
    double angle;
    double cos_angle_by_alpha;
    double cos_angle;
    double sin_half_by_alpha;
    double sin_half;
    double cos_half_by_alpha;
    double cos_half;
    double second;
    double first;
} slopes_plan;

INLINE void slopes_prepare(slopes_plan *plan, double alpha, double beta, double region)
{
    double grows = (region > 1.5 ? 1.0 : 0.0);
    double model = (1.0 - grows) * (beta - alpha < 0.5 ? 1.0 : 0.0);
    double usual = model * (region < 0.5 ? 1.0 : 0.0);
    double m2 = usual * (alpha > 1.9 ? 1.0 : 0.0);
    double m1 = usual * (((alpha > 0.5) & (alpha <= 1.5)) ? 1.0 : 0.0);
    double m0 = 1.0 - m1 - m2;
    double n2 = usual * (alpha - beta > 1.5 ? 1.0 : 0.0);
    double n1 = usual * (alpha - beta > 0.5 ? 1.0 : 0.0) - n2;
    double n0 = 1.0 - n1 - n2;
    double e_power_by_alpha = 1;
    double e_power_by_beta = -1;
    double e_power = alpha - (n1 + 2.0 * n2) - beta;
    double f_power_by_alpha = (model > 0.0 ? 0.0 : -1);
    double f_power_by_beta = (model > 0.0 ? -1 : 0.0);
    double f_power = (model > 0.0 ? m1 - n1 + 2.0 * (m2 - n2) - beta : -alpha);
    double poles = (grows > 0.0 ? 1.0 : 2.0 * (alpha > 1.0 ? 1.0 : 0.0));
    double side = poles * (0.5 - 1.5 * grows);
    double order_by_alpha = (poles > 0.0 ? 1 : 0.0);
    double order = (poles > 0.0 ? alpha : 1.0);
    double quarters_by_alpha = (grows > 0.0 ? 0.0 : (order_by_alpha + (order < 1.0 ? 0.0 : order_by_alpha) * (-((order - 2.0) * (1.0 / (order < 1.0 ? 1.0 : order))))) * (1.0 / (order < 1.0 ? 1.0 : order)));
    double quarters = (grows > 0.0 ? 1.0 : (order - 2.0) / (order < 1.0 ? 1.0 : order));
    double angle_by_alpha = (-quarters_by_alpha) * HALF_PI;
    double angle = (1.0 - quarters) * HALF_PI;
    double cos_angle_by_alpha = quarters_by_alpha * HALF_PI * (1.0 - 2.0 * small_sin(0.5 * (quarters * HALF_PI)) * small_sin(0.5 * (quarters * HALF_PI)));
    double cos_angle = small_sin(quarters * HALF_PI);
    double sin_half_by_alpha = angle_by_alpha * 0.5 * (1.0 - 2.0 * small_sin(0.5 * (0.5 * angle)) * small_sin(0.5 * (0.5 * angle)));
    double sin_half = small_sin(0.5 * angle);
    double cos_half_by_alpha = (-(angle_by_alpha * 0.5)) * (1.0 - 2.0 * small_sin(0.5 * (HALF_PI - 0.5 * angle)) * small_sin(0.5 * (HALF_PI - 0.5 * angle)));
    double cos_half = small_sin(HALF_PI - 0.5 * angle);
    double place_by_alpha = (sin_half_by_alpha * poles + (cos_half < 0.1 ? 0.0 : cos_half_by_alpha) * (2.0 * STEP) * (-(poles * sin_half * (1.0 / ((cos_half < 0.1 ? 0.1 : cos_half) * (2.0 * STEP)))))) * (1.0 / ((cos_half < 0.1 ? 0.1 : cos_half) * (2.0 * STEP)));
    double place = poles * sin_half / ((cos_half < 0.1 ? 0.1 : cos_half) * (2.0 * STEP));
    double second = (fabs(place - floor(place) - 0.5) < 0.25 ? 1.0 : 0.0);
    double first = 1.0 - second;
    plan->beta = beta;
    plan->model = model;
    plan->m1 = m1;
    plan->m0 = m0;
    plan->n1 = n1;
    plan->n0 = n0;
    plan->poles = poles;
    plan->side = side;
    plan->order_by_alpha = order_by_alpha;
    plan->order = order;
    plan->angle_by_alpha = angle_by_alpha;
    plan->angle = angle;
    plan->cos_angle_by_alpha = cos_angle_by_alpha;
    plan->cos_angle = cos_angle;
    plan->sin_half_by_alpha = sin_half_by_alpha;
    plan->sin_half = sin_half;
    plan->cos_half_by_alpha = cos_half_by_alpha;
    plan->cos_half = cos_half;
    plan->second = second;
    plan->first = first;
    for (int k = 0; k < 40; k++) {
        double log_re = first * LOG1_RE[k] + second * LOG2_RE[k];
        double log_im = first * LOG1_IM[k] + second * LOG2_IM[k];
        double w_re = first * WEIGHT1_RE[k] + second * WEIGHT2_RE[k];
        double w_im = first * WEIGHT1_IM[k] + second * WEIGHT2_IM[k];
        double u = HEIGHT[k] - second * (0.5 * STEP);
        double s_re = MU * (1.0 - u * u);
        double s_im = 2.0 * MU * u;
        double s2_re = s_re * s_re - s_im * s_im;
        double s2_im = s_re * s_im + s_im * s_re;
        double e_rise_by_alpha = e_power_by_alpha * log_re * (1.0 + small_expm1(e_power * log_re));
        double e_rise_by_beta = e_power_by_beta * log_re * (1.0 + small_expm1(e_power * log_re));
        double e_rise = small_expm1(e_power * log_re);
        double e_half_by_alpha = e_power_by_alpha * log_im * 0.5 * (1.0 - 2.0 * small_sin(0.5 * (0.5 * (e_power * log_im))) * small_sin(0.5 * (0.5 * (e_power * log_im))));
        double e_half_by_beta = e_power_by_beta * log_im * 0.5 * (1.0 - 2.0 * small_sin(0.5 * (0.5 * (e_power * log_im))) * small_sin(0.5 * (0.5 * (e_power * log_im))));
        double e_half = small_sin(0.5 * (e_power * log_im));
        double e_re_by_alpha = e_rise_by_alpha - (e_rise_by_alpha * (2.0 * e_half * e_half) + (e_half_by_alpha * 2.0 * e_half + e_half_by_alpha * (2.0 * e_half)) * (1.0 + e_rise));
        double e_re_by_beta = e_rise_by_beta - (e_rise_by_beta * (2.0 * e_half * e_half) + (e_half_by_beta * 2.0 * e_half + e_half_by_beta * (2.0 * e_half)) * (1.0 + e_rise));
        double e_re = e_rise - (1.0 + e_rise) * (2.0 * e_half * e_half);
        double e_im_by_alpha = e_rise_by_alpha * small_sin(e_power * log_im) + e_power_by_alpha * log_im * (1.0 - 2.0 * small_sin(0.5 * (e_power * log_im)) * small_sin(0.5 * (e_power * log_im))) * (1.0 + e_rise);
        double e_im_by_beta = e_rise_by_beta * small_sin(e_power * log_im) + e_power_by_beta * log_im * (1.0 - 2.0 * small_sin(0.5 * (e_power * log_im)) * small_sin(0.5 * (e_power * log_im))) * (1.0 + e_rise);
        double e_im = (1.0 + e_rise) * small_sin(e_power * log_im);
        double f_rise_by_alpha = f_power_by_alpha * log_re * (1.0 + small_expm1(f_power * log_re));
        double f_rise_by_beta = f_power_by_beta * log_re * (1.0 + small_expm1(f_power * log_re));
        double f_rise = small_expm1(f_power * log_re);
        double f_half_by_alpha = f_power_by_alpha * log_im * 0.5 * (1.0 - 2.0 * small_sin(0.5 * (0.5 * (f_power * log_im))) * small_sin(0.5 * (0.5 * (f_power * log_im))));
        double f_half_by_beta = f_power_by_beta * log_im * 0.5 * (1.0 - 2.0 * small_sin(0.5 * (0.5 * (f_power * log_im))) * small_sin(0.5 * (0.5 * (f_power * log_im))));
        double f_half = small_sin(0.5 * (f_power * log_im));
        double f_re_by_alpha = f_rise_by_alpha - (f_rise_by_alpha * (2.0 * f_half * f_half) + (f_half_by_alpha * 2.0 * f_half + f_half_by_alpha * (2.0 * f_half)) * (1.0 + f_rise));
        double f_re_by_beta = f_rise_by_beta - (f_rise_by_beta * (2.0 * f_half * f_half) + (f_half_by_beta * 2.0 * f_half + f_half_by_beta * (2.0 * f_half)) * (1.0 + f_rise));
        double f_re = f_rise - (1.0 + f_rise) * (2.0 * f_half * f_half);
        double f_im_by_alpha = f_rise_by_alpha * small_sin(f_power * log_im) + f_power_by_alpha * log_im * (1.0 - 2.0 * small_sin(0.5 * (f_power * log_im)) * small_sin(0.5 * (f_power * log_im))) * (1.0 + f_rise);
        double f_im_by_beta = f_rise_by_beta * small_sin(f_power * log_im) + f_power_by_beta * log_im * (1.0 - 2.0 * small_sin(0.5 * (f_power * log_im)) * small_sin(0.5 * (f_power * log_im))) * (1.0 + f_rise);
        double f_im = (1.0 + f_rise) * small_sin(f_power * log_im);
        double tau_re = m0 + m1 * s_re + m2 * s2_re;
        double tau_im = m1 * s_im + m2 * s2_im;
        double g_re_by_alpha = e_re_by_alpha * model;
        double g_re_by_beta = e_re_by_beta * model;
        double g_re = 1.0 + model * e_re;
        double g_im_by_alpha = e_im_by_alpha * model;
        double g_im_by_beta = e_im_by_beta * model;
        double g_im = model * e_im;
        double over_by_alpha = (f_re_by_alpha * (1.0 + f_re) + f_re_by_alpha * (1.0 + f_re) + (f_im_by_alpha * f_im + f_im_by_alpha * f_im)) * (-(1.0 * (1.0 / ((1.0 + f_re) * (1.0 + f_re) + f_im * f_im)))) * (1.0 / ((1.0 + f_re) * (1.0 + f_re) + f_im * f_im));
        double over_by_beta = (f_re_by_beta * (1.0 + f_re) + f_re_by_beta * (1.0 + f_re) + (f_im_by_beta * f_im + f_im_by_beta * f_im)) * (-(1.0 * (1.0 / ((1.0 + f_re) * (1.0 + f_re) + f_im * f_im)))) * (1.0 / ((1.0 + f_re) * (1.0 + f_re) + f_im * f_im));
        double over = 1.0 / ((1.0 + f_re) * (1.0 + f_re) + f_im * f_im);
        double h_re_by_alpha = f_re_by_alpha * over + over_by_alpha * (1.0 + f_re);
        double h_re_by_beta = f_re_by_beta * over + over_by_beta * (1.0 + f_re);
        double h_re = (1.0 + f_re) * over;
        double h_im_by_alpha = f_im_by_alpha * (-1) * over + over_by_alpha * (-f_im);
        double h_im_by_beta = f_im_by_beta * (-1) * over + over_by_beta * (-f_im);
        double h_im = (-f_im) * over;
        double ratio_re_by_alpha = g_re_by_alpha * h_re + h_re_by_alpha * g_re - (g_im_by_alpha * h_im + h_im_by_alpha * g_im);
        double ratio_re_by_beta = g_re_by_beta * h_re + h_re_by_beta * g_re - (g_im_by_beta * h_im + h_im_by_beta * g_im);
        double ratio_re = g_re * h_re - g_im * h_im;
        double ratio_im_by_alpha = g_re_by_alpha * h_im + h_im_by_alpha * g_re + (g_im_by_alpha * h_re + h_re_by_alpha * g_im);
        double ratio_im_by_beta = g_re_by_beta * h_im + h_im_by_beta * g_re + (g_im_by_beta * h_re + h_re_by_beta * g_im);
        double ratio_im = g_re * h_im + g_im * h_re;
        double sigma_re_by_alpha = ratio_re_by_alpha * tau_re - ratio_im_by_alpha * tau_im;
        double sigma_re_by_beta = ratio_re_by_beta * tau_re - ratio_im_by_beta * tau_im;
        double sigma_re = ratio_re * tau_re - ratio_im * tau_im;
        double sigma_im_by_alpha = ratio_re_by_alpha * tau_im + ratio_im_by_alpha * tau_re;
        double sigma_im_by_beta = ratio_re_by_beta * tau_im + ratio_im_by_beta * tau_re;
        double sigma_im = ratio_re * tau_im + ratio_im * tau_re;
        double sn_re = n0 + n1 * s_re + n2 * s2_re;
        double sn_im = n1 * s_im + n2 * s2_im;
        double ws_re = w_re * sn_re - w_im * sn_im;
        double ws_im = w_re * sn_im + w_im * sn_re;
        double sf_re_by_alpha = sigma_re_by_alpha * f_re + f_re_by_alpha * sigma_re - (sigma_im_by_alpha * f_im + f_im_by_alpha * sigma_im);
        double sf_re_by_beta = sigma_re_by_beta * f_re + f_re_by_beta * sigma_re - (sigma_im_by_beta * f_im + f_im_by_beta * sigma_im);
        double sf_re = sigma_re * f_re - sigma_im * f_im;
        double sf_im_by_alpha = sigma_re_by_alpha * f_im + f_im_by_alpha * sigma_re + (sigma_im_by_alpha * f_re + f_re_by_alpha * sigma_im);
        double sf_im_by_beta = sigma_re_by_beta * f_im + f_im_by_beta * sigma_re + (sigma_im_by_beta * f_re + f_re_by_beta * sigma_im);
        double sf_im = sigma_re * f_im + sigma_im * f_re;
        double j_re_by_alpha = sf_re_by_alpha * model + e_re_by_alpha * (1.0 - model);
        double j_re_by_beta = sf_re_by_beta * model + e_re_by_beta * (1.0 - model);
        double j_re = model * sf_re + (1.0 - model) * (1.0 + e_re);
        double j_im_by_alpha = sf_im_by_alpha * model + e_im_by_alpha * (1.0 - model);
        double j_im_by_beta = sf_im_by_beta * model + e_im_by_beta * (1.0 - model);
        double j_im = model * sf_im + (1.0 - model) * e_im;
        double a_re_by_alpha = j_re_by_alpha * ws_re - j_im_by_alpha * ws_im;
        double a_re_by_beta = j_re_by_beta * ws_re - j_im_by_beta * ws_im;
        double a_re = ws_re * j_re - ws_im * j_im;
        double a_im_by_alpha = j_im_by_alpha * ws_re + j_re_by_alpha * ws_im;
        double a_im_by_beta = j_im_by_beta * ws_re + j_re_by_beta * ws_im;
        double a_im = ws_re * j_im + ws_im * j_re;
        double b_re_by_alpha = (e_re_by_alpha * ws_re - e_im_by_alpha * ws_im) * model;
        double b_re_by_beta = (e_re_by_beta * ws_re - e_im_by_beta * ws_im) * model;
        double b_re = model * (ws_re * e_re - ws_im * e_im);
        double b_im_by_alpha = (e_im_by_alpha * ws_re + e_re_by_alpha * ws_im) * model;
        double b_im_by_beta = (e_im_by_beta * ws_re + e_re_by_beta * ws_im) * model;
        double b_im = model * (ws_re * e_im + ws_im * e_re);
        double c_re_by_alpha = sigma_re_by_alpha * tau_re - sigma_im_by_alpha * tau_im;
        double c_re_by_beta = sigma_re_by_beta * tau_re - sigma_im_by_beta * tau_im;
        double c_re = sigma_re * tau_re - sigma_im * tau_im;
        double c_im_by_alpha = sigma_re_by_alpha * tau_im + sigma_im_by_alpha * tau_re;
        double c_im_by_beta = sigma_re_by_beta * tau_im + sigma_im_by_beta * tau_re;
        double c_im = sigma_re * tau_im + sigma_im * tau_re;
        double d_re_by_alpha = sigma_re_by_alpha;
        double d_re_by_beta = sigma_re_by_beta;
        double d_re = sigma_re + tau_re;
        double d_im_by_alpha = sigma_im_by_alpha;
        double d_im_by_beta = sigma_im_by_beta;
        double d_im = sigma_im + tau_im;
        plan->a_re_by_alpha[k] = a_re_by_alpha;
        plan->a_re_by_beta[k] = a_re_by_beta;
        plan->a_re[k] = a_re;
        plan->a_im_by_alpha[k] = a_im_by_alpha;
        plan->a_im_by_beta[k] = a_im_by_beta;
        plan->a_im[k] = a_im;
        plan->b_re_by_alpha[k] = b_re_by_alpha;
        plan->b_re_by_beta[k] = b_re_by_beta;
        plan->b_re[k] = b_re;
        plan->b_im_by_alpha[k] = b_im_by_alpha;
        plan->b_im_by_beta[k] = b_im_by_beta;
        plan->b_im[k] = b_im;
        plan->c_re_by_alpha[k] = c_re_by_alpha;
        plan->c_re_by_beta[k] = c_re_by_beta;
        plan->c_re[k] = c_re;
        plan->c_im_by_alpha[k] = c_im_by_alpha;
        plan->c_im_by_beta[k] = c_im_by_beta;
        plan->c_im[k] = c_im;
        plan->d_re_by_alpha[k] = d_re_by_alpha;
        plan->d_re_by_beta[k] = d_re_by_beta;
        plan->d_re[k] = d_re;
        plan->d_im_by_alpha[k] = d_im_by_alpha;
        plan->d_im_by_beta[k] = d_im_by_beta;
        plan->d_im[k] = d_im;
    }
}

INLINE void slopes_at(const slopes_plan *plan, double x, double *results)
{
    double distance_by_x = (x < 0.0 ? -1.0 : 1.0);
    double distance = fabs(x);
    double unit_by_x = distance_by_x * (-(8.0 * (1.0 / (1.0 + distance)))) * (1.0 / (1.0 + distance));
    double unit = 8.0 / (1.0 + distance);
    double y_by_x = unit + unit_by_x * x;
    double y = x * unit;
    double for_c_by_x = (plan->m0 > 0.0 ? unit_by_x : unit_by_x * unit + unit_by_x * unit);
    double for_c = (plan->m0 > 0.0 ? unit : unit * unit);
    double for_d_by_x = unit_by_x * (1.0 - plan->m0) * y + y_by_x * ((1.0 - plan->m0) * unit);
    double for_d = (1.0 - plan->m0) * unit * y;
    double for_one_by_x = (plan->m0 > 0.0 ? y_by_x : y_by_x * y + y_by_x * y);
    double for_one = (plan->m0 > 0.0 ? y : y * y);
    double total_by_x_terms[40];
    double total_by_alpha_terms[40];
    double total_by_beta_terms[40];
    double total_terms[40];
    double sizes_terms[40];
    for (int k = 0; k < 40; k++) {
        double top_re_by_x = unit_by_x * plan->a_re[k] + y_by_x * plan->b_re[k];
        double top_re_by_alpha = plan->a_re_by_alpha[k] * unit + plan->b_re_by_alpha[k] * y;
        double top_re_by_beta = plan->a_re_by_beta[k] * unit + plan->b_re_by_beta[k] * y;
        double top_re = plan->a_re[k] * unit + plan->b_re[k] * y;
        double top_im_by_x = unit_by_x * plan->a_im[k] + y_by_x * plan->b_im[k];
        double top_im_by_alpha = plan->a_im_by_alpha[k] * unit + plan->b_im_by_alpha[k] * y;
        double top_im_by_beta = plan->a_im_by_beta[k] * unit + plan->b_im_by_beta[k] * y;
        double top_im = plan->a_im[k] * unit + plan->b_im[k] * y;
        double bottom_re_by_x = for_c_by_x * plan->c_re[k] + (for_d_by_x * plan->d_re[k] + for_one_by_x);
        double bottom_re_by_alpha = plan->c_re_by_alpha[k] * for_c + plan->d_re_by_alpha[k] * for_d;
        double bottom_re_by_beta = plan->c_re_by_beta[k] * for_c + plan->d_re_by_beta[k] * for_d;
        double bottom_re = plan->c_re[k] * for_c + (plan->d_re[k] * for_d + for_one);
        double bottom_im_by_x = for_c_by_x * plan->c_im[k] + for_d_by_x * plan->d_im[k];
        double bottom_im_by_alpha = plan->c_im_by_alpha[k] * for_c + plan->d_im_by_alpha[k] * for_d;
        double bottom_im_by_beta = plan->c_im_by_beta[k] * for_c + plan->d_im_by_beta[k] * for_d;
        double bottom_im = plan->c_im[k] * for_c + plan->d_im[k] * for_d;
        double norm_by_x = bottom_re_by_x * bottom_re + bottom_re_by_x * bottom_re + (bottom_im_by_x * bottom_im + bottom_im_by_x * bottom_im);
        double norm_by_alpha = bottom_re_by_alpha * bottom_re + bottom_re_by_alpha * bottom_re + (bottom_im_by_alpha * bottom_im + bottom_im_by_alpha * bottom_im);
        double norm_by_beta = bottom_re_by_beta * bottom_re + bottom_re_by_beta * bottom_re + (bottom_im_by_beta * bottom_im + bottom_im_by_beta * bottom_im);
        double norm = bottom_re * bottom_re + bottom_im * bottom_im;
        double term_by_x = (top_re_by_x * bottom_re + bottom_re_by_x * top_re + (top_im_by_x * bottom_im + bottom_im_by_x * top_im) + norm_by_x * (-((top_re * bottom_re + top_im * bottom_im) * (1.0 / norm)))) * (1.0 / norm);
        double term_by_alpha = (top_re_by_alpha * bottom_re + bottom_re_by_alpha * top_re + (top_im_by_alpha * bottom_im + bottom_im_by_alpha * top_im) + norm_by_alpha * (-((top_re * bottom_re + top_im * bottom_im) * (1.0 / norm)))) * (1.0 / norm);
        double term_by_beta = (top_re_by_beta * bottom_re + bottom_re_by_beta * top_re + (top_im_by_beta * bottom_im + bottom_im_by_beta * top_im) + norm_by_beta * (-((top_re * bottom_re + top_im * bottom_im) * (1.0 / norm)))) * (1.0 / norm);
        double term = (top_re * bottom_re + top_im * bottom_im) / norm;
        total_by_x_terms[k] = term_by_x;
        total_by_alpha_terms[k] = term_by_alpha;
        total_by_beta_terms[k] = term_by_beta;
        total_terms[k] = term;
        sizes_terms[k] = fabs(term);
    }
    double total_by_x = sum_of(total_by_x_terms);
    double total_by_alpha = sum_of(total_by_alpha_terms);
    double total_by_beta = sum_of(total_by_beta_terms);
    double total = sum_of(total_terms);
    double sizes = sum_of(sizes_terms);
    double factor_by_x = (plan->m0 > 0.0 ? plan->model * (-(1.0 * (1.0 / (1.0 + plan->model * x)))) * (1.0 / (1.0 + plan->model * x)) : unit_by_x);
    double factor = (plan->m0 > 0.0 ? 1.0 / (1.0 + plan->model * x) : unit);
    double added_by_x = (plan->m1 > 0.0 ? distance_by_x * (-1) * exp(-distance) * (plan->n0 - plan->n1 * x) + (-plan->n1) * exp(-distance) : 0.0);
    double added = (plan->m1 > 0.0 ? exp(-distance) * (plan->n0 - plan->n1 * x) : 0.0);
    double result_by_x = total_by_x * factor + factor_by_x * total + added_by_x;
    double result_by_alpha = total_by_alpha * factor;
    double result_by_beta = total_by_beta * factor;
    double result = total * factor + added;
    double size = sizes * fabs(factor) + fabs(added);
    if (x * plan->side > 0.004) {
        double log_radius_by_x = (distance < 0.004 ? 0.0 : distance_by_x) * (1.0 / (distance < 0.004 ? 0.004 : distance)) * (1.0 / plan->order);
        double log_radius_by_alpha = plan->order_by_alpha * (-(log((distance < 0.004 ? 0.004 : distance)) * (1.0 / plan->order))) * (1.0 / plan->order);
        double log_radius = log((distance < 0.004 ? 0.004 : distance)) / plan->order;
        log_radius_by_x = (log_radius > LARGEST ? 0.0 : log_radius_by_x);
        log_radius_by_alpha = (log_radius > LARGEST ? 0.0 : log_radius_by_alpha);
        log_radius = (log_radius > LARGEST ? LARGEST : log_radius);
        log_radius_by_x = (log_radius < (-20.0) ? 0.0 : log_radius_by_x);
        log_radius_by_alpha = (log_radius < (-20.0) ? 0.0 : log_radius_by_alpha);
        log_radius = (log_radius < (-20.0) ? -20.0 : log_radius);
        double root_by_x = log_radius_by_x * 0.5 * exp(0.5 * log_radius);
        double root_by_alpha = log_radius_by_alpha * 0.5 * exp(0.5 * log_radius);
        double root = exp(0.5 * log_radius);
        double q_re_by_x = -(root_by_x * RATE_BY_ROOT * plan->cos_half);
        double q_re_by_alpha = -(root_by_alpha * RATE_BY_ROOT * plan->cos_half + plan->cos_half_by_alpha * (RATE_BY_ROOT * root));
        double q_re = RATE - RATE_BY_ROOT * root * plan->cos_half;
        double q_im_by_x = root_by_x * (-RATE_BY_ROOT) * plan->sin_half;
        double q_im_by_alpha = root_by_alpha * (-RATE_BY_ROOT) * plan->sin_half + plan->sin_half_by_alpha * ((-RATE_BY_ROOT) * root);
        double q_im = (-RATE_BY_ROOT) * root * plan->sin_half;
        double rho_by_x = (q_re > NEGLIGIBLE ? 0.0 : q_re_by_x) * exp((q_re > NEGLIGIBLE ? NEGLIGIBLE : q_re)) * (plan->first - plan->second);
        double rho_by_alpha = (q_re > NEGLIGIBLE ? 0.0 : q_re_by_alpha) * exp((q_re > NEGLIGIBLE ? NEGLIGIBLE : q_re)) * (plan->first - plan->second);
        double rho = (plan->first - plan->second) * exp((q_re > NEGLIGIBLE ? NEGLIGIBLE : q_re));
        double phase_by_x = (root_by_x * root + root_by_x * root) * (2.0 * plan->sin_half * plan->cos_half);
        double phase_by_alpha = (root_by_alpha * root + root_by_alpha * root) * (2.0 * plan->sin_half * plan->cos_half) + (plan->sin_half_by_alpha * 2.0 * plan->cos_half + plan->cos_half_by_alpha * (2.0 * plan->sin_half)) * (root * root) + plan->angle_by_alpha * (1.0 - plan->beta);
        double phase_by_beta = (-1) * plan->angle;
        double phase = root * root * (2.0 * plan->sin_half * plan->cos_half) + (1.0 - plan->beta) * plan->angle;
        double share_by_x = phase_by_x * (-sin(phase)) + (rho_by_x * cos(phase - q_im) + (phase_by_x - q_im_by_x) * (-sin(phase - q_im)) * rho);
        double share_by_alpha = phase_by_alpha * (-sin(phase)) + (rho_by_alpha * cos(phase - q_im) + (phase_by_alpha - q_im_by_alpha) * (-sin(phase - q_im)) * rho);
        double share_by_beta = phase_by_beta * (-sin(phase)) + phase_by_beta * (-sin(phase - q_im)) * rho;
        double share = cos(phase) + rho * cos(phase - q_im);
        share_by_x = (share_by_x + (rho_by_x * (2.0 * cos(q_im) + rho) + (q_im_by_x * (-sin(q_im)) * 2.0 + rho_by_x) * rho) * (-(share * (1.0 / (1.0 + rho * (2.0 * cos(q_im) + rho)))))) * (1.0 / (1.0 + rho * (2.0 * cos(q_im) + rho)));
        share_by_alpha = (share_by_alpha + (rho_by_alpha * (2.0 * cos(q_im) + rho) + (q_im_by_alpha * (-sin(q_im)) * 2.0 + rho_by_alpha) * rho) * (-(share * (1.0 / (1.0 + rho * (2.0 * cos(q_im) + rho)))))) * (1.0 / (1.0 + rho * (2.0 * cos(q_im) + rho)));
        share_by_beta = share_by_beta * (1.0 / (1.0 + rho * (2.0 * cos(q_im) + rho)));
        share = share / (1.0 + rho * (2.0 * cos(q_im) + rho));
        share_by_x = share_by_x * (((q_re < NEGLIGIBLE) & (x * plan->side > 0.004)) ? 1.0 : 0.0);
        share_by_alpha = share_by_alpha * (((q_re < NEGLIGIBLE) & (x * plan->side > 0.004)) ? 1.0 : 0.0);
        share_by_beta = share_by_beta * (((q_re < NEGLIGIBLE) & (x * plan->side > 0.004)) ? 1.0 : 0.0);
        share = share * (((q_re < NEGLIGIBLE) & (x * plan->side > 0.004)) ? 1.0 : 0.0);
        double exponent_by_x = (root_by_x * root + root_by_x * root) * plan->cos_angle + log_radius_by_x * (1.0 - plan->beta);
        double exponent_by_alpha = (root_by_alpha * root + root_by_alpha * root) * plan->cos_angle + plan->cos_angle_by_alpha * (root * root) + log_radius_by_alpha * (1.0 - plan->beta);
        double exponent_by_beta = (-1) * log_radius;
        double exponent = root * root * plan->cos_angle + (1.0 - plan->beta) * log_radius;
        double modulus_by_x = (0.5 * exponent > LARGEST ? 0.0 : exponent_by_x * 0.5) * exp((0.5 * exponent > LARGEST ? LARGEST : 0.5 * exponent));
        double modulus_by_alpha = (0.5 * exponent > LARGEST ? 0.0 : exponent_by_alpha * 0.5) * exp((0.5 * exponent > LARGEST ? LARGEST : 0.5 * exponent));
        double modulus_by_beta = (0.5 * exponent > LARGEST ? 0.0 : exponent_by_beta * 0.5) * exp((0.5 * exponent > LARGEST ? LARGEST : 0.5 * exponent));
        double modulus = exp((0.5 * exponent > LARGEST ? LARGEST : 0.5 * exponent));
        double residues_by_x = (modulus_by_x * (plan->poles * share / plan->order) + share_by_x * plan->poles * (1.0 / plan->order) * modulus) * modulus + modulus_by_x * (modulus * (plan->poles * share / plan->order));
        double residues_by_alpha = (modulus_by_alpha * (plan->poles * share / plan->order) + (share_by_alpha * plan->poles + plan->order_by_alpha * (-(plan->poles * share * (1.0 / plan->order)))) * (1.0 / plan->order) * modulus) * modulus + modulus_by_alpha * (modulus * (plan->poles * share / plan->order));
        double residues_by_beta = (modulus_by_beta * (plan->poles * share / plan->order) + share_by_beta * plan->poles * (1.0 / plan->order) * modulus) * modulus + modulus_by_beta * (modulus * (plan->poles * share / plan->order));
        double residues = modulus * (plan->poles * share / plan->order) * modulus;
        result_by_x = result_by_x + residues_by_x;
        result_by_alpha = result_by_alpha + residues_by_alpha;
        result_by_beta = result_by_beta + residues_by_beta;
        result = result + residues;
        double envelope = (q_re < NEGLIGIBLE ? 1.0 : 0.0) * plan->poles / (plan->order * (1.0 + fabs(rho)));
        size = size + modulus * envelope * modulus;
    }
    results[0] = result;
    results[1] = result_by_x;
    results[2] = result_by_alpha;
    results[3] = result_by_beta;
    results[4] = size;
}

INLINE void slopes_block(const slopes_plan *plan, const double *x, double results[][5])
{
    double distance_by_x[BLOCK];
    double distance[BLOCK];
    double unit_by_x[BLOCK];
    double unit[BLOCK];
    double y_by_x[BLOCK];
    double y[BLOCK];
    double for_c_by_x[BLOCK];
    double for_c[BLOCK];
    double for_d_by_x[BLOCK];
    double for_d[BLOCK];
    double for_one_by_x[BLOCK];
    double for_one[BLOCK];
    double total_by_x[BLOCK];
    double total_by_alpha[BLOCK];
    double total_by_beta[BLOCK];
    double total[BLOCK];
    double sizes[BLOCK];
    for (int i = 0; i < BLOCK; i++) {
        distance_by_x[i] = (x[i] < 0.0 ? -1.0 : 1.0);
        distance[i] = fabs(x[i]);
        unit_by_x[i] = distance_by_x[i] * (-(8.0 * (1.0 / (1.0 + distance[i])))) * (1.0 / (1.0 + distance[i]));
        unit[i] = 8.0 / (1.0 + distance[i]);
        y_by_x[i] = unit[i] + unit_by_x[i] * x[i];
        y[i] = x[i] * unit[i];
        for_c_by_x[i] = (plan->m0 > 0.0 ? unit_by_x[i] : unit_by_x[i] * unit[i] + unit_by_x[i] * unit[i]);
        for_c[i] = (plan->m0 > 0.0 ? unit[i] : unit[i] * unit[i]);
        for_d_by_x[i] = unit_by_x[i] * (1.0 - plan->m0) * y[i] + y_by_x[i] * ((1.0 - plan->m0) * unit[i]);
        for_d[i] = (1.0 - plan->m0) * unit[i] * y[i];
        for_one_by_x[i] = (plan->m0 > 0.0 ? y_by_x[i] : y_by_x[i] * y[i] + y_by_x[i] * y[i]);
        for_one[i] = (plan->m0 > 0.0 ? y[i] : y[i] * y[i]);
        total_by_x[i] = 0.0;
        total_by_alpha[i] = 0.0;
        total_by_beta[i] = 0.0;
        total[i] = 0.0;
        sizes[i] = 0.0;
    }
    for (int k = 0; k < 40; k++) {
        for (int i = 0; i < BLOCK; i++) {
            double top_re_by_x = unit_by_x[i] * plan->a_re[k] + y_by_x[i] * plan->b_re[k];
            double top_re_by_alpha = plan->a_re_by_alpha[k] * unit[i] + plan->b_re_by_alpha[k] * y[i];
            double top_re_by_beta = plan->a_re_by_beta[k] * unit[i] + plan->b_re_by_beta[k] * y[i];
            double top_re = plan->a_re[k] * unit[i] + plan->b_re[k] * y[i];
            double top_im_by_x = unit_by_x[i] * plan->a_im[k] + y_by_x[i] * plan->b_im[k];
            double top_im_by_alpha = plan->a_im_by_alpha[k] * unit[i] + plan->b_im_by_alpha[k] * y[i];
            double top_im_by_beta = plan->a_im_by_beta[k] * unit[i] + plan->b_im_by_beta[k] * y[i];
            double top_im = plan->a_im[k] * unit[i] + plan->b_im[k] * y[i];
            double bottom_re_by_x = for_c_by_x[i] * plan->c_re[k] + (for_d_by_x[i] * plan->d_re[k] + for_one_by_x[i]);
            double bottom_re_by_alpha = plan->c_re_by_alpha[k] * for_c[i] + plan->d_re_by_alpha[k] * for_d[i];
            double bottom_re_by_beta = plan->c_re_by_beta[k] * for_c[i] + plan->d_re_by_beta[k] * for_d[i];
            double bottom_re = plan->c_re[k] * for_c[i] + (plan->d_re[k] * for_d[i] + for_one[i]);
            double bottom_im_by_x = for_c_by_x[i] * plan->c_im[k] + for_d_by_x[i] * plan->d_im[k];
            double bottom_im_by_alpha = plan->c_im_by_alpha[k] * for_c[i] + plan->d_im_by_alpha[k] * for_d[i];
            double bottom_im_by_beta = plan->c_im_by_beta[k] * for_c[i] + plan->d_im_by_beta[k] * for_d[i];
            double bottom_im = plan->c_im[k] * for_c[i] + plan->d_im[k] * for_d[i];
            double norm_by_x = bottom_re_by_x * bottom_re + bottom_re_by_x * bottom_re + (bottom_im_by_x * bottom_im + bottom_im_by_x * bottom_im);
            double norm_by_alpha = bottom_re_by_alpha * bottom_re + bottom_re_by_alpha * bottom_re + (bottom_im_by_alpha * bottom_im + bottom_im_by_alpha * bottom_im);
            double norm_by_beta = bottom_re_by_beta * bottom_re + bottom_re_by_beta * bottom_re + (bottom_im_by_beta * bottom_im + bottom_im_by_beta * bottom_im);
            double norm = bottom_re * bottom_re + bottom_im * bottom_im;
            double term_by_x = (top_re_by_x * bottom_re + bottom_re_by_x * top_re + (top_im_by_x * bottom_im + bottom_im_by_x * top_im) + norm_by_x * (-((top_re * bottom_re + top_im * bottom_im) * (1.0 / norm)))) * (1.0 / norm);
            double term_by_alpha = (top_re_by_alpha * bottom_re + bottom_re_by_alpha * top_re + (top_im_by_alpha * bottom_im + bottom_im_by_alpha * top_im) + norm_by_alpha * (-((top_re * bottom_re + top_im * bottom_im) * (1.0 / norm)))) * (1.0 / norm);
            double term_by_beta = (top_re_by_beta * bottom_re + bottom_re_by_beta * top_re + (top_im_by_beta * bottom_im + bottom_im_by_beta * top_im) + norm_by_beta * (-((top_re * bottom_re + top_im * bottom_im) * (1.0 / norm)))) * (1.0 / norm);
            double term = (top_re * bottom_re + top_im * bottom_im) / norm;
            total_by_x[i] = total_by_x[i] + term_by_x;
            total_by_alpha[i] = total_by_alpha[i] + term_by_alpha;
            total_by_beta[i] = total_by_beta[i] + term_by_beta;
            total[i] = total[i] + term;
            sizes[i] = sizes[i] + fabs(term);
        }
    }
    for (int i = 0; i < BLOCK; i++) {
        double factor_by_x = (plan->m0 > 0.0 ? plan->model * (-(1.0 * (1.0 / (1.0 + plan->model * x[i])))) * (1.0 / (1.0 + plan->model * x[i])) : unit_by_x[i]);
        double factor = (plan->m0 > 0.0 ? 1.0 / (1.0 + plan->model * x[i]) : unit[i]);
        double added_by_x = (plan->m1 > 0.0 ? distance_by_x[i] * (-1) * exp(-distance[i]) * (plan->n0 - plan->n1 * x[i]) + (-plan->n1) * exp(-distance[i]) : 0.0);
        double added = (plan->m1 > 0.0 ? exp(-distance[i]) * (plan->n0 - plan->n1 * x[i]) : 0.0);
        double result_by_x = total_by_x[i] * factor + factor_by_x * total[i] + added_by_x;
        double result_by_alpha = total_by_alpha[i] * factor;
        double result_by_beta = total_by_beta[i] * factor;
        double result = total[i] * factor + added;
        double size = sizes[i] * fabs(factor) + fabs(added);
        if (x[i] * plan->side > 0.004) {
            double log_radius_by_x = (distance[i] < 0.004 ? 0.0 : distance_by_x[i]) * (1.0 / (distance[i] < 0.004 ? 0.004 : distance[i])) * (1.0 / plan->order);
            double log_radius_by_alpha = plan->order_by_alpha * (-(log((distance[i] < 0.004 ? 0.004 : distance[i])) * (1.0 / plan->order))) * (1.0 / plan->order);
            double log_radius = log((distance[i] < 0.004 ? 0.004 : distance[i])) / plan->order;
            log_radius_by_x = (log_radius > LARGEST ? 0.0 : log_radius_by_x);
            log_radius_by_alpha = (log_radius > LARGEST ? 0.0 : log_radius_by_alpha);
            log_radius = (log_radius > LARGEST ? LARGEST : log_radius);
            log_radius_by_x = (log_radius < (-20.0) ? 0.0 : log_radius_by_x);
            log_radius_by_alpha = (log_radius < (-20.0) ? 0.0 : log_radius_by_alpha);
            log_radius = (log_radius < (-20.0) ? -20.0 : log_radius);
            double root_by_x = log_radius_by_x * 0.5 * exp(0.5 * log_radius);
            double root_by_alpha = log_radius_by_alpha * 0.5 * exp(0.5 * log_radius);
            double root = exp(0.5 * log_radius);
            double q_re_by_x = -(root_by_x * RATE_BY_ROOT * plan->cos_half);
            double q_re_by_alpha = -(root_by_alpha * RATE_BY_ROOT * plan->cos_half + plan->cos_half_by_alpha * (RATE_BY_ROOT * root));
            double q_re = RATE - RATE_BY_ROOT * root * plan->cos_half;
            double q_im_by_x = root_by_x * (-RATE_BY_ROOT) * plan->sin_half;
            double q_im_by_alpha = root_by_alpha * (-RATE_BY_ROOT) * plan->sin_half + plan->sin_half_by_alpha * ((-RATE_BY_ROOT) * root);
            double q_im = (-RATE_BY_ROOT) * root * plan->sin_half;
            double rho_by_x = (q_re > NEGLIGIBLE ? 0.0 : q_re_by_x) * exp((q_re > NEGLIGIBLE ? NEGLIGIBLE : q_re)) * (plan->first - plan->second);
            double rho_by_alpha = (q_re > NEGLIGIBLE ? 0.0 : q_re_by_alpha) * exp((q_re > NEGLIGIBLE ? NEGLIGIBLE : q_re)) * (plan->first - plan->second);
            double rho = (plan->first - plan->second) * exp((q_re > NEGLIGIBLE ? NEGLIGIBLE : q_re));
            double phase_by_x = (root_by_x * root + root_by_x * root) * (2.0 * plan->sin_half * plan->cos_half);
            double phase_by_alpha = (root_by_alpha * root + root_by_alpha * root) * (2.0 * plan->sin_half * plan->cos_half) + (plan->sin_half_by_alpha * 2.0 * plan->cos_half + plan->cos_half_by_alpha * (2.0 * plan->sin_half)) * (root * root) + plan->angle_by_alpha * (1.0 - plan->beta);
            double phase_by_beta = (-1) * plan->angle;
            double phase = root * root * (2.0 * plan->sin_half * plan->cos_half) + (1.0 - plan->beta) * plan->angle;
            double share_by_x = phase_by_x * (-sin(phase)) + (rho_by_x * cos(phase - q_im) + (phase_by_x - q_im_by_x) * (-sin(phase - q_im)) * rho);
            double share_by_alpha = phase_by_alpha * (-sin(phase)) + (rho_by_alpha * cos(phase - q_im) + (phase_by_alpha - q_im_by_alpha) * (-sin(phase - q_im)) * rho);
            double share_by_beta = phase_by_beta * (-sin(phase)) + phase_by_beta * (-sin(phase - q_im)) * rho;
            double share = cos(phase) + rho * cos(phase - q_im);
            share_by_x = (share_by_x + (rho_by_x * (2.0 * cos(q_im) + rho) + (q_im_by_x * (-sin(q_im)) * 2.0 + rho_by_x) * rho) * (-(share * (1.0 / (1.0 + rho * (2.0 * cos(q_im) + rho)))))) * (1.0 / (1.0 + rho * (2.0 * cos(q_im) + rho)));
            share_by_alpha = (share_by_alpha + (rho_by_alpha * (2.0 * cos(q_im) + rho) + (q_im_by_alpha * (-sin(q_im)) * 2.0 + rho_by_alpha) * rho) * (-(share * (1.0 / (1.0 + rho * (2.0 * cos(q_im) + rho)))))) * (1.0 / (1.0 + rho * (2.0 * cos(q_im) + rho)));
            share_by_beta = share_by_beta * (1.0 / (1.0 + rho * (2.0 * cos(q_im) + rho)));
            share = share / (1.0 + rho * (2.0 * cos(q_im) + rho));
            share_by_x = share_by_x * (((q_re < NEGLIGIBLE) & (x[i] * plan->side > 0.004)) ? 1.0 : 0.0);
            share_by_alpha = share_by_alpha * (((q_re < NEGLIGIBLE) & (x[i] * plan->side > 0.004)) ? 1.0 : 0.0);
            share_by_beta = share_by_beta * (((q_re < NEGLIGIBLE) & (x[i] * plan->side > 0.004)) ? 1.0 : 0.0);
            share = share * (((q_re < NEGLIGIBLE) & (x[i] * plan->side > 0.004)) ? 1.0 : 0.0);
            double exponent_by_x = (root_by_x * root + root_by_x * root) * plan->cos_angle + log_radius_by_x * (1.0 - plan->beta);
            double exponent_by_alpha = (root_by_alpha * root + root_by_alpha * root) * plan->cos_angle + plan->cos_angle_by_alpha * (root * root) + log_radius_by_alpha * (1.0 - plan->beta);
            double exponent_by_beta = (-1) * log_radius;
            double exponent = root * root * plan->cos_angle + (1.0 - plan->beta) * log_radius;
            double modulus_by_x = (0.5 * exponent > LARGEST ? 0.0 : exponent_by_x * 0.5) * exp((0.5 * exponent > LARGEST ? LARGEST : 0.5 * exponent));
            double modulus_by_alpha = (0.5 * exponent > LARGEST ? 0.0 : exponent_by_alpha * 0.5) * exp((0.5 * exponent > LARGEST ? LARGEST : 0.5 * exponent));
            double modulus_by_beta = (0.5 * exponent > LARGEST ? 0.0 : exponent_by_beta * 0.5) * exp((0.5 * exponent > LARGEST ? LARGEST : 0.5 * exponent));
            double modulus = exp((0.5 * exponent > LARGEST ? LARGEST : 0.5 * exponent));
            double residues_by_x = (modulus_by_x * (plan->poles * share / plan->order) + share_by_x * plan->poles * (1.0 / plan->order) * modulus) * modulus + modulus_by_x * (modulus * (plan->poles * share / plan->order));
            double residues_by_alpha = (modulus_by_alpha * (plan->poles * share / plan->order) + (share_by_alpha * plan->poles + plan->order_by_alpha * (-(plan->poles * share * (1.0 / plan->order)))) * (1.0 / plan->order) * modulus) * modulus + modulus_by_alpha * (modulus * (plan->poles * share / plan->order));
            double residues_by_beta = (modulus_by_beta * (plan->poles * share / plan->order) + share_by_beta * plan->poles * (1.0 / plan->order) * modulus) * modulus + modulus_by_beta * (modulus * (plan->poles * share / plan->order));
            double residues = modulus * (plan->poles * share / plan->order) * modulus;
            result_by_x = result_by_x + residues_by_x;
            result_by_alpha = result_by_alpha + residues_by_alpha;
            result_by_beta = result_by_beta + residues_by_beta;
            result = result + residues;
            double envelope = (q_re < NEGLIGIBLE ? 1.0 : 0.0) * plan->poles / (plan->order * (1.0 + fabs(rho)));
            size = size + modulus * envelope * modulus;
        }
        results[i][0] = result;
        results[i][1] = result_by_x;
        results[i][2] = result_by_alpha;
        results[i][3] = result_by_beta;
        results[i][4] = size;
    }
}
