package importer

import (
	"strings"

	"gridgap/pipeline/feeder/importer/internal/matlab"
)

// The columns of MATPOWER's case format that are read, counted from 0.
const (
	busNumber, busType, busMW, busMvar, busShuntMW, busShuntMvar = 0, 1, 2, 3, 4, 5
	busVoltage, busKV, busMaxPU, busMinPU                        = 7, 9, 11, 12

	genBus, genMaxMvar, genMinMvar, genVoltage, genStatus, genMaxMW, genMinMW = 0, 3, 4, 5, 7, 8, 9
	genRampPerMinute, genRamp10, genRamp30                                    = 16, 17, 18

	branchFrom, branchTo, branchR, branchX, branchCharging = 0, 1, 2, 3, 4
	branchMVA, branchRatio, branchShift, branchStatus      = 5, 8, 9, 10

	costModel, costStart, costStop, costCount, costFirst = 0, 1, 2, 3, 4
)

// Codes in the bus type and cost model columns.
const (
	busRegulated, busReference, busIsolated = 2, 3, 4
	costPiecewise, costPolynomial           = 1, 2
)

// matpowerConstants is what MATPOWER's idx_ functions return. Some return their
// columns out of order.
var matpowerConstants = map[string]matlab.Constants{
	"idx_bus": {
		Names: strings.Fields(`PQ PV REF NONE BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN
			LAM_P LAM_Q MU_VMAX MU_VMIN`),
		Values: []int{1, 2, 3, 4, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17},
	},
	"idx_brch": {
		Names: strings.Fields(`F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS PF QF PT QT
			MU_SF MU_ST ANGMIN ANGMAX MU_ANGMIN MU_ANGMAX`),
		Values: []int{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 14, 15, 16, 17, 18, 19, 12, 13, 20, 21},
	},
	"idx_gen": {
		Names: strings.Fields(`GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN MU_PMAX MU_PMIN MU_QMAX MU_QMIN
			PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF`),
		Values: []int{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 22, 23, 24, 25, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21},
	},
	"idx_cost": {
		Names:  strings.Fields(`PW_LINEAR POLYNOMIAL MODEL STARTUP SHUTDOWN NCOST COST`),
		Values: []int{1, 2, 1, 2, 3, 4, 5},
	},
}
