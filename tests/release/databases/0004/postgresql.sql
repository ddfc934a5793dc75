SELECT pg_catalog.set_config('search_path', '', false);
CREATE TABLE public.alembic_version (
    version_num character varying(32) NOT NULL
);
CREATE TABLE public.altimeter_corrections (
    zone character varying(16) NOT NULL,
    correction_ft integer NOT NULL
);
CREATE TABLE public.cells (
    version integer NOT NULL,
    site character varying(16) NOT NULL,
    cell integer NOT NULL,
    zone character varying(16) NOT NULL,
    sensors_assigned integer DEFAULT 2 NOT NULL,
    atcrbs_lockout boolean DEFAULT false NOT NULL,
    auxiliary_unlock boolean DEFAULT false NOT NULL,
    zenith boolean DEFAULT false NOT NULL,
    altimeter_zone character varying(16)
);
CREATE TABLE public.downlinks (
    run integer NOT NULL,
    number integer NOT NULL,
    address character varying(6) NOT NULL,
    kind character varying(24) NOT NULL,
    time_s double precision NOT NULL,
    sensor character varying(16) NOT NULL,
    data text NOT NULL,
    text text,
    uplink_id character varying(40),
    facilities text DEFAULT ''::text NOT NULL,
    private boolean DEFAULT false NOT NULL
);
CREATE TABLE public.events (
    id bigint NOT NULL,
    epoch_unix_s double precision NOT NULL,
    type character varying(24) NOT NULL,
    aircraft json NOT NULL,
    audience json NOT NULL,
    private boolean NOT NULL,
    content text NOT NULL
);
CREATE TABLE public.facilities (
    id character varying(16) NOT NULL,
    jurisdiction text,
    failed boolean NOT NULL
);
CREATE TABLE public.facility_keys (
    id integer NOT NULL,
    facility character varying(16) NOT NULL,
    digest character varying(64) NOT NULL,
    made_unix_s double precision NOT NULL,
    revoked boolean NOT NULL
);
CREATE SEQUENCE public.facility_keys_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.facility_keys_id_seq OWNED BY public.facility_keys.id;
CREATE TABLE public.listings (
    version integer NOT NULL,
    site character varying(16) NOT NULL,
    cell integer NOT NULL,
    rank integer NOT NULL,
    sensor character varying(16) NOT NULL,
    breakpoint_ft integer NOT NULL,
    clear_from_ft integer NOT NULL,
    clear_to_ft integer NOT NULL,
    roll_call_inhibited boolean DEFAULT false NOT NULL,
    ipc_responsible boolean DEFAULT false NOT NULL
);
CREATE TABLE public.map_versions (
    id integer NOT NULL,
    sensors_assigned integer DEFAULT 2 NOT NULL,
    areas json DEFAULT '[]'::json NOT NULL,
    gaps json DEFAULT '[]'::json NOT NULL,
    from_scenario boolean DEFAULT true NOT NULL,
    activated integer
);
CREATE SEQUENCE public.map_versions_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.map_versions_id_seq OWNED BY public.map_versions.id;
CREATE TABLE public.runs (
    id integer NOT NULL,
    epoch_unix_s double precision NOT NULL
);
CREATE SEQUENCE public.runs_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.runs_id_seq OWNED BY public.runs.id;
CREATE TABLE public.sites (
    version integer NOT NULL,
    id character varying(16) NOT NULL,
    "position" integer NOT NULL,
    lat double precision NOT NULL,
    lon double precision NOT NULL,
    elevation_ft double precision NOT NULL,
    range_nmi double precision NOT NULL,
    horizon json DEFAULT '[]'::json NOT NULL
);
CREATE TABLE public.uplinks (
    run integer NOT NULL,
    number integer NOT NULL,
    address character varying(6) NOT NULL,
    format character varying(24) NOT NULL,
    text text,
    data text,
    source integer,
    serial integer NOT NULL,
    acknowledge boolean NOT NULL,
    urgent boolean NOT NULL,
    accepted_s double precision NOT NULL,
    expires_s double precision NOT NULL,
    idempotency_key character varying(255),
    fingerprint text NOT NULL,
    state character varying(24) NOT NULL,
    reason text,
    sensors json NOT NULL,
    cancel_requested boolean NOT NULL,
    ended_s double precision,
    delivered_by character varying(16),
    answer character varying(24),
    reply integer,
    facility character varying(16)
);
ALTER TABLE ONLY public.facility_keys ALTER COLUMN id SET DEFAULT nextval('public.facility_keys_id_seq'::regclass);
ALTER TABLE ONLY public.map_versions ALTER COLUMN id SET DEFAULT nextval('public.map_versions_id_seq'::regclass);
ALTER TABLE ONLY public.runs ALTER COLUMN id SET DEFAULT nextval('public.runs_id_seq'::regclass);
INSERT INTO public.alembic_version VALUES
	('0004');
INSERT INTO public.altimeter_corrections VALUES
	('PLAIN', -200);
INSERT INTO public.cells VALUES
	(1, 'WEST', 1, 'transition', 2, false, false, true, 'PLAIN'),
	(1, 'WEST', 2, 'transition', 2, false, false, false, NULL),
	(1, 'WEST', 3, 'transition', 2, false, false, false, NULL),
	(1, 'WEST', 4, 'secondary', 2, false, false, false, NULL),
	(1, 'WEST', 5, 'secondary', 2, false, false, false, NULL),
	(1, 'WEST', 6, 'secondary', 2, false, false, false, NULL),
	(1, 'WEST', 7, 'secondary', 2, false, false, false, NULL),
	(1, 'WEST', 8, 'transition', 2, false, false, false, NULL),
	(1, 'WEST', 9, 'transition', 2, false, false, false, NULL),
	(1, 'WEST', 10, 'primary', 2, false, false, false, NULL),
	(1, 'WEST', 11, 'primary', 2, false, false, false, NULL),
	(1, 'WEST', 12, 'primary', 2, false, false, false, NULL),
	(1, 'WEST', 13, 'primary', 2, false, false, false, NULL),
	(1, 'WEST', 14, 'primary', 2, false, false, false, NULL),
	(1, 'WEST', 15, 'primary', 2, false, false, false, NULL),
	(1, 'WEST', 16, 'primary', 2, false, false, false, NULL),
	(1, 'WEST', 17, 'primary', 2, false, false, false, NULL),
	(1, 'EAST', 1, 'transition', 2, false, false, true, NULL),
	(1, 'EAST', 2, 'primary', 2, false, false, false, NULL),
	(1, 'EAST', 3, 'primary', 2, false, false, false, NULL),
	(1, 'EAST', 4, 'primary', 2, false, false, false, NULL),
	(1, 'EAST', 5, 'primary', 2, false, false, false, NULL),
	(1, 'EAST', 6, 'primary', 2, false, false, false, NULL),
	(1, 'EAST', 7, 'primary', 2, false, false, false, NULL),
	(1, 'EAST', 8, 'primary', 2, false, false, false, NULL),
	(1, 'EAST', 9, 'primary', 2, false, false, false, NULL),
	(1, 'EAST', 10, 'transition', 2, false, false, false, NULL),
	(1, 'EAST', 11, 'transition', 2, false, false, false, NULL),
	(1, 'EAST', 12, 'secondary', 2, false, false, false, 'PLAIN'),
	(1, 'EAST', 13, 'secondary', 2, false, false, false, 'PLAIN'),
	(1, 'EAST', 14, 'secondary', 2, false, false, false, 'PLAIN'),
	(1, 'EAST', 15, 'secondary', 2, false, false, false, 'PLAIN'),
	(1, 'EAST', 16, 'transition', 2, false, false, false, NULL),
	(1, 'EAST', 17, 'transition', 2, false, false, false, NULL),
	(2, 'WEST', 1, 'transition', 2, false, false, true, 'PLAIN'),
	(2, 'WEST', 2, 'transition', 2, false, false, false, NULL),
	(2, 'WEST', 3, 'transition', 2, false, false, false, NULL),
	(2, 'WEST', 4, 'secondary', 2, false, false, false, NULL),
	(2, 'WEST', 5, 'secondary', 2, false, false, false, NULL),
	(2, 'WEST', 6, 'secondary', 2, false, false, false, NULL),
	(2, 'WEST', 7, 'secondary', 2, false, false, false, NULL),
	(2, 'WEST', 8, 'transition', 2, false, false, false, NULL),
	(2, 'WEST', 9, 'transition', 2, false, false, false, NULL),
	(2, 'WEST', 10, 'primary', 2, false, false, false, NULL),
	(2, 'WEST', 11, 'primary', 2, false, false, false, NULL),
	(2, 'WEST', 12, 'primary', 2, false, false, false, NULL),
	(2, 'WEST', 13, 'primary', 2, false, false, false, NULL),
	(2, 'WEST', 14, 'primary', 2, false, false, false, NULL),
	(2, 'WEST', 15, 'primary', 2, false, false, false, NULL),
	(2, 'WEST', 16, 'primary', 2, false, false, false, NULL),
	(2, 'WEST', 17, 'primary', 2, false, false, false, NULL),
	(2, 'EAST', 1, 'transition', 2, false, false, true, NULL),
	(2, 'EAST', 2, 'primary', 2, false, false, false, NULL),
	(2, 'EAST', 3, 'primary', 2, false, false, false, NULL),
	(2, 'EAST', 4, 'primary', 2, false, false, false, NULL),
	(2, 'EAST', 5, 'primary', 2, false, false, false, NULL),
	(2, 'EAST', 6, 'primary', 2, false, false, false, NULL),
	(2, 'EAST', 7, 'primary', 2, false, false, false, NULL),
	(2, 'EAST', 8, 'primary', 2, false, false, false, NULL),
	(2, 'EAST', 9, 'primary', 2, false, false, false, NULL),
	(2, 'EAST', 10, 'transition', 2, false, false, false, NULL),
	(2, 'EAST', 11, 'transition', 2, false, false, false, NULL),
	(2, 'EAST', 12, 'secondary', 2, false, false, false, 'PLAIN'),
	(2, 'EAST', 13, 'secondary', 2, false, false, false, 'PLAIN'),
	(2, 'EAST', 14, 'secondary', 2, false, false, false, 'PLAIN'),
	(2, 'EAST', 15, 'secondary', 2, false, false, false, 'PLAIN'),
	(2, 'EAST', 16, 'transition', 2, false, false, false, NULL),
	(2, 'EAST', 17, 'transition', 2, false, false, false, NULL),
	(3, 'WEST', 1, 'transition', 1, false, false, true, 'PLAIN'),
	(3, 'WEST', 2, 'transition', 1, false, false, false, NULL),
	(3, 'WEST', 3, 'transition', 1, false, false, false, NULL),
	(3, 'WEST', 4, 'secondary', 1, false, false, false, NULL),
	(3, 'WEST', 5, 'secondary', 1, false, false, false, NULL),
	(3, 'WEST', 6, 'secondary', 1, false, false, false, NULL),
	(3, 'WEST', 7, 'secondary', 1, false, false, false, NULL),
	(3, 'WEST', 8, 'transition', 1, false, false, false, NULL),
	(3, 'WEST', 9, 'transition', 1, false, false, false, NULL),
	(3, 'WEST', 10, 'primary', 1, false, false, false, NULL),
	(3, 'WEST', 11, 'primary', 1, false, false, false, NULL),
	(3, 'WEST', 12, 'primary', 1, false, false, false, NULL),
	(3, 'WEST', 13, 'primary', 1, false, false, false, NULL),
	(3, 'WEST', 14, 'primary', 1, false, false, false, NULL),
	(3, 'WEST', 15, 'primary', 1, false, false, false, NULL),
	(3, 'WEST', 16, 'primary', 1, false, false, false, NULL),
	(3, 'WEST', 17, 'primary', 1, false, false, false, NULL),
	(3, 'EAST', 1, 'transition', 1, false, false, true, NULL),
	(3, 'EAST', 2, 'primary', 1, false, false, false, NULL),
	(3, 'EAST', 3, 'primary', 1, false, false, false, NULL),
	(3, 'EAST', 4, 'primary', 1, false, false, false, NULL),
	(3, 'EAST', 5, 'primary', 1, false, false, false, NULL),
	(3, 'EAST', 6, 'primary', 1, false, false, false, NULL),
	(3, 'EAST', 7, 'primary', 1, false, false, false, NULL),
	(3, 'EAST', 8, 'primary', 1, false, false, false, NULL),
	(3, 'EAST', 9, 'primary', 1, false, false, false, NULL),
	(3, 'EAST', 10, 'transition', 1, false, false, false, NULL),
	(3, 'EAST', 11, 'transition', 1, false, false, false, NULL),
	(3, 'EAST', 12, 'secondary', 1, false, false, false, 'PLAIN'),
	(3, 'EAST', 13, 'secondary', 1, false, false, false, 'PLAIN'),
	(3, 'EAST', 14, 'secondary', 1, false, false, false, 'PLAIN'),
	(3, 'EAST', 15, 'secondary', 1, false, false, false, 'PLAIN'),
	(3, 'EAST', 16, 'transition', 1, false, false, false, NULL),
	(3, 'EAST', 17, 'transition', 1, false, false, false, NULL);
INSERT INTO public.downlinks VALUES
	(1, 1, 'A00001', 'capability', 10.709565, 'WEST', '3D2C5150C60820', NULL, '1-5', ' TOWER ', true),
	(1, 2, 'A00001', 'device', 10.71554, 'WEST', '001BC4D6B99450', NULL, '1-6', '', false),
	(1, 3, 'A00001', 'identity', 10.71554, 'WEST', '0451', NULL, '1-4', '', false),
	(1, 4, 'A00001', 'acknowledgment', 18.722231, 'WEST', 'will_comply', NULL, '1-1', ' TOWER ', true),
	(1, 5, 'A00001', 'pilot_message', 18.72338, 'WEST', '4CCD4995C5D595CDD08191A5C9958DD081D1BC816B0EF1C9A58DA0EC81A5D09DCC80C4C0C0948089D5C99D95B9D088000000', 'Request direct to Zürich; it''s 100% "urgent"', NULL, ' CENTRE  TOWER ', false);
INSERT INTO public.events VALUES
	(1798155931339164, 1798155931.931689, 'sensor', '[]', 'null', false, '{"id":1798155931339164,"time_s":0.256,"type":"sensor","sensor":"WEST","status":"ok"}'),
	(1798155931339165, 1798155931.931689, 'sensor', '[]', 'null', false, '{"id":1798155931339165,"time_s":0.256,"type":"sensor","sensor":"EAST","status":"ok"}'),
	(1798155931339166, 1798155931.931689, 'uplink', '["A00001"]', '["TOWER"]', true, '{"id":1798155931339166,"time_s":7.589,"type":"uplink","uplink_id":"1-1","address":"A00001","state":"accepted","reason":null,"format":"comm_a","data":"30043309342814B904F806332D70","expires_s":67.405,"facility":"TOWER"}'),
	(1798155931339167, 1798155931.931689, 'uplink', '["A00001"]', '["TOWER"]', true, '{"id":1798155931339167,"time_s":7.724,"type":"uplink","uplink_id":"1-1","address":"A00001","state":"queued","reason":null,"format":"comm_a","data":"30043309342814B904F806332D70","expires_s":67.405,"facility":"TOWER"}'),
	(1798155931339168, 1798155931.931689, 'uplink', '["A00001"]', '[]', false, '{"id":1798155931339168,"time_s":7.872,"type":"uplink","uplink_id":"1-2","address":"A00001","state":"accepted","reason":null,"format":"elm","data":"4009370EA5D30EA5BCE881A5D09DCC80898D85B1B4888185D081D1A1948199A595B190EC80C4C0C094818DB19585C8817081B9BC818DA185B99D9400","expires_s":67.772,"facility":null}'),
	(1798155931339169, 1798155931.931689, 'uplink', '["A00001"]', '["TOWER"]', true, '{"id":1798155931339169,"time_s":8.032,"type":"uplink","uplink_id":"1-3","address":"A00001","state":"accepted","reason":null,"format":"comm_a","data":"4A0123456789AB","expires_s":67.956,"facility":"TOWER"}'),
	(1798155931339170, 1798155931.931689, 'uplink', '["A00001"]', '[]', false, '{"id":1798155931339170,"time_s":8.23,"type":"uplink","uplink_id":"1-4","address":"A00001","state":"accepted","reason":null,"format":"identity_request","data":null,"expires_s":68.164,"facility":null}'),
	(1798155931339171, 1798155931.931689, 'uplink', '["A00001"]', '[]', false, '{"id":1798155931339171,"time_s":8.23,"type":"uplink","uplink_id":"1-2","address":"A00001","state":"queued","reason":null,"format":"elm","data":"4009370EA5D30EA5BCE881A5D09DCC80898D85B1B4888185D081D1A1948199A595B190EC80C4C0C094818DB19585C8817081B9BC818DA185B99D9400","expires_s":67.772,"facility":null}'),
	(1798155931339172, 1798155931.931689, 'uplink', '["A00001"]', '["TOWER"]', true, '{"id":1798155931339172,"time_s":8.23,"type":"uplink","uplink_id":"1-3","address":"A00001","state":"queued","reason":null,"format":"comm_a","data":"4A0123456789AB","expires_s":67.956,"facility":"TOWER"}'),
	(1798155931339173, 1798155931.931689, 'uplink', '["A00001"]', '["TOWER"]', true, '{"id":1798155931339173,"time_s":8.457,"type":"uplink","uplink_id":"1-5","address":"A00001","state":"accepted","reason":null,"format":"capability_request","data":null,"expires_s":68.367,"facility":"TOWER"}'),
	(1798155931339174, 1798155931.931689, 'uplink', '["A00001"]', '[]', false, '{"id":1798155931339174,"time_s":8.457,"type":"uplink","uplink_id":"1-4","address":"A00001","state":"queued","reason":null,"format":"identity_request","data":null,"expires_s":68.164,"facility":null}'),
	(1798155931339175, 1798155931.931689, 'uplink', '["A00001"]', '[]', false, '{"id":1798155931339175,"time_s":8.665,"type":"uplink","uplink_id":"1-6","address":"A00001","state":"accepted","reason":null,"format":"downlink_request","data":null,"expires_s":68.574,"facility":null}'),
	(1798155931339176, 1798155931.931689, 'uplink', '["A00001"]', '["TOWER"]', true, '{"id":1798155931339176,"time_s":8.665,"type":"uplink","uplink_id":"1-5","address":"A00001","state":"queued","reason":null,"format":"capability_request","data":null,"expires_s":68.367,"facility":"TOWER"}'),
	(1798155931339177, 1798155931.931689, 'uplink', '["A00001"]', '[]', false, '{"id":1798155931339177,"time_s":8.84,"type":"uplink","uplink_id":"1-6","address":"A00001","state":"queued","reason":null,"format":"downlink_request","data":null,"expires_s":68.574,"facility":null}'),
	(1798155931339178, 1798155931.931689, 'uplink', '["A00001"]', '["TOWER"]', true, '{"id":1798155931339178,"time_s":10.831,"type":"uplink","uplink_id":"1-5","address":"A00001","state":"delivered","reason":null,"format":"capability_request","data":null,"expires_s":68.367,"facility":"TOWER"}'),
	(1798155931339179, 1798155931.931689, 'downlink', '["A00001"]', '["TOWER"]', true, '{"id":1798155931339179,"time_s":10.831,"type":"downlink","downlink_id":1,"address":"A00001","sensor":"WEST","kind":"capability","data":"3D2C5150C60820","text":null,"uplink_id":"1-5","facilities":["TOWER"]}'),
	(1798155931339180, 1798155931.931689, 'uplink', '["A00001"]', '["TOWER"]', true, '{"id":1798155931339180,"time_s":10.831,"type":"uplink","uplink_id":"1-1","address":"A00001","state":"delivered","reason":null,"format":"comm_a","data":"30043309342814B904F806332D70","expires_s":67.405,"facility":"TOWER"}'),
	(1798155931339181, 1798155931.931689, 'uplink', '["A00001"]', '[]', false, '{"id":1798155931339181,"time_s":10.831,"type":"uplink","uplink_id":"1-6","address":"A00001","state":"delivered","reason":null,"format":"downlink_request","data":null,"expires_s":68.574,"facility":null}'),
	(1798155931339182, 1798155931.931689, 'downlink', '["A00001"]', '[]', false, '{"id":1798155931339182,"time_s":10.831,"type":"downlink","downlink_id":2,"address":"A00001","sensor":"WEST","kind":"device","data":"001BC4D6B99450","text":null,"uplink_id":"1-6","facilities":[]}'),
	(1798155931339183, 1798155931.931689, 'uplink', '["A00001"]', '[]', false, '{"id":1798155931339183,"time_s":10.831,"type":"uplink","uplink_id":"1-4","address":"A00001","state":"delivered","reason":null,"format":"identity_request","data":null,"expires_s":68.164,"facility":null}'),
	(1798155931339184, 1798155931.931689, 'downlink', '["A00001"]', '[]', false, '{"id":1798155931339184,"time_s":10.831,"type":"downlink","downlink_id":3,"address":"A00001","sensor":"WEST","kind":"identity","data":"0451","text":null,"uplink_id":"1-4","facilities":[]}'),
	(1798155931339185, 1798155931.931689, 'uplink', '["A00001"]', '["TOWER"]', true, '{"id":1798155931339185,"time_s":10.831,"type":"uplink","uplink_id":"1-3","address":"A00001","state":"delivered","reason":null,"format":"comm_a","data":"4A0123456789AB","expires_s":67.956,"facility":"TOWER"}'),
	(1798155931339186, 1798155931.931689, 'uplink', '["A00001"]', '[]', false, '{"id":1798155931339186,"time_s":10.831,"type":"uplink","uplink_id":"1-2","address":"A00001","state":"delivered","reason":null,"format":"elm","data":"4009370EA5D30EA5BCE881A5D09DCC80898D85B1B4888185D081D1A1948199A595B190EC80C4C0C094818DB19585C8817081B9BC818DA185B99D9400","expires_s":67.772,"facility":null}'),
	(1798155931339187, 1798155931.931689, 'downlink', '["A00001"]', '["TOWER"]', true, '{"id":1798155931339187,"time_s":18.886,"type":"downlink","downlink_id":4,"address":"A00001","sensor":"WEST","kind":"acknowledgment","data":"will_comply","text":null,"uplink_id":"1-1","facilities":["TOWER"]}'),
	(1798155931339188, 1798155931.931689, 'downlink', '["A00001"]', '["CENTRE", "TOWER"]', false, '{"id":1798155931339188,"time_s":18.886,"type":"downlink","downlink_id":5,"address":"A00001","sensor":"WEST","kind":"pilot_message","data":"4CCD4995C5D595CDD08191A5C9958DD081D1BC816B0EF1C9A58DA0EC81A5D09DCC80C4C0C0948089D5C99D95B9D088000000","text":"Request direct to Zürich; it''s 100% \"urgent\"","uplink_id":null,"facilities":["CENTRE","TOWER"]}'),
	(1798155931339189, 1798155931.931689, 'facility', '[]', 'null', false, '{"id":1798155931339189,"time_s":20.392,"type":"facility","facility":"FIELD","failed":true}'),
	(1798155931339190, 1798155931.931689, 'fault', '[]', 'null', false, '{"id":1798155931339190,"time_s":20.532,"type":"fault","phase":"start","kind":"broker_down"}'),
	(1798155931339191, 1798155931.931689, 'sensor', '[]', 'null', false, '{"id":1798155931339191,"time_s":26.722,"type":"sensor","sensor":"WEST","status":"unreachable"}'),
	(1798155931339192, 1798155931.931689, 'sensor', '[]', 'null', false, '{"id":1798155931339192,"time_s":27.14,"type":"sensor","sensor":"EAST","status":"unreachable"}'),
	(1798155931339193, 1798155931.931689, 'uplink', '["A00001"]', '[]', false, '{"id":1798155931339193,"time_s":27.173,"type":"uplink","uplink_id":"1-7","address":"A00001","state":"accepted","reason":null,"format":"comm_a","data":"301CC1465203D0391C53A0820820","expires_s":3627.109,"facility":null}');
INSERT INTO public.facilities VALUES
	('TOWER', '{"kind":"tracon","lat":39.0,"lon":-99.0,"radius_nmi":20.0,"floor_ft":0.0,"ceiling_ft":10000.0,"sensors":["WEST"]}', false),
	('FIELD', '{"kind":"tracon","corners":[{"lat":38.0,"lon":-98.0},{"lat":38.5,"lon":-98.0},{"lat":38.0,"lon":-97.5}]}', true);
INSERT INTO public.facility_keys VALUES
	(1, 'TOWER', '5315513d2a0badc8c1dd03186231a361c07c7d46c0372d869664efa63867a99a', 1798155932.412, false),
	(3, 'CENTRE', 'ece803a823a2c11307b776c8963b81387d25a116e9524dcc9e990962083cd394', 1798155932.561, false),
	(2, 'TOWER', '753d43f2b082636d91bf00664020dbc0c781e090ec89306a29a1c50184da1184', 1798155932.488, true);
INSERT INTO public.listings VALUES
	(1, 'WEST', 1, 0, 'WEST', 0, 3500, 3500, false, true),
	(1, 'WEST', 1, 1, 'EAST', 0, 0, 0, false, false),
	(1, 'WEST', 2, 0, 'WEST', 0, 0, 0, false, true),
	(1, 'WEST', 2, 1, 'EAST', 0, 0, 0, false, false),
	(1, 'WEST', 3, 0, 'WEST', 0, 0, 0, false, true),
	(1, 'WEST', 3, 1, 'EAST', 0, 0, 0, false, false),
	(1, 'WEST', 4, 0, 'EAST', 0, 0, 9500, false, true),
	(1, 'WEST', 4, 1, 'WEST', 0, 0, 0, false, false),
	(1, 'WEST', 5, 0, 'EAST', 0, 0, 1000, false, true),
	(1, 'WEST', 5, 1, 'WEST', 0, 0, 0, false, false),
	(1, 'WEST', 6, 0, 'EAST', 0, 0, 1000, false, true),
	(1, 'WEST', 6, 1, 'WEST', 0, 0, 0, false, false),
	(1, 'WEST', 7, 0, 'EAST', 0, 0, 9500, false, true),
	(1, 'WEST', 7, 1, 'WEST', 0, 0, 0, false, false),
	(1, 'WEST', 8, 0, 'WEST', 0, 0, 0, false, true),
	(1, 'WEST', 8, 1, 'EAST', 0, 0, 0, false, false),
	(1, 'WEST', 9, 0, 'WEST', 0, 0, 0, false, true),
	(1, 'WEST', 9, 1, 'EAST', 0, 0, 0, false, false),
	(1, 'WEST', 10, 0, 'WEST', 0, 0, 0, false, true),
	(1, 'WEST', 10, 1, 'EAST', 0, 0, 0, false, false),
	(1, 'WEST', 11, 0, 'WEST', 0, 0, 0, false, true),
	(1, 'WEST', 11, 1, 'EAST', 0, 0, 0, false, false),
	(1, 'WEST', 12, 0, 'WEST', 0, 0, 0, false, true),
	(1, 'WEST', 13, 0, 'WEST', 0, 0, 0, false, true),
	(1, 'WEST', 14, 0, 'WEST', 0, 0, 0, false, true),
	(1, 'WEST', 15, 0, 'WEST', 0, 5000, 5000, false, true),
	(1, 'WEST', 16, 0, 'WEST', 0, 5000, 5000, false, true),
	(1, 'WEST', 16, 1, 'EAST', 0, 0, 0, false, false),
	(1, 'WEST', 17, 0, 'WEST', 0, 0, 0, false, true),
	(1, 'WEST', 17, 1, 'EAST', 0, 0, 0, false, false),
	(1, 'EAST', 1, 0, 'EAST', 0, 0, 1000, false, true),
	(1, 'EAST', 1, 1, 'WEST', 0, 0, 0, false, false),
	(1, 'EAST', 2, 0, 'EAST', 0, 0, 0, false, true),
	(1, 'EAST', 2, 1, 'WEST', 0, 0, 0, false, false),
	(1, 'EAST', 3, 0, 'EAST', 0, 0, 0, false, true),
	(1, 'EAST', 3, 1, 'WEST', 0, 0, 0, false, false),
	(1, 'EAST', 4, 0, 'EAST', 0, 0, 0, false, true),
	(1, 'EAST', 5, 0, 'EAST', 0, 0, 0, false, true),
	(1, 'EAST', 6, 0, 'EAST', 0, 0, 0, false, true),
	(1, 'EAST', 7, 0, 'EAST', 0, 0, 0, false, true),
	(1, 'EAST', 8, 0, 'EAST', 0, 0, 0, false, true),
	(1, 'EAST', 8, 1, 'WEST', 0, 0, 0, false, false),
	(1, 'EAST', 9, 0, 'EAST', 0, 0, 0, false, true),
	(1, 'EAST', 9, 1, 'WEST', 0, 0, 0, false, false),
	(1, 'EAST', 10, 0, 'EAST', 0, 0, 0, false, true),
	(1, 'EAST', 10, 1, 'WEST', 0, 0, 0, false, false),
	(1, 'EAST', 11, 0, 'EAST', 0, 0, 0, false, true),
	(1, 'EAST', 11, 1, 'WEST', 0, 0, 0, false, false),
	(1, 'EAST', 12, 0, 'WEST', 0, 0, 10500, false, true),
	(1, 'EAST', 12, 1, 'EAST', 0, 0, 0, false, false),
	(1, 'EAST', 13, 0, 'WEST', 0, 0, 2000, false, true),
	(1, 'EAST', 13, 1, 'EAST', 0, 0, 0, false, false),
	(1, 'EAST', 14, 0, 'WEST', 0, 3500, 3500, false, true),
	(1, 'EAST', 14, 1, 'EAST', 0, 0, 0, false, false),
	(1, 'EAST', 15, 0, 'WEST', 0, 4000, 10500, false, true),
	(1, 'EAST', 15, 1, 'EAST', 0, 0, 0, false, false),
	(1, 'EAST', 16, 0, 'EAST', 0, 0, 0, false, true),
	(1, 'EAST', 16, 1, 'WEST', 0, 0, 0, false, false),
	(1, 'EAST', 17, 0, 'EAST', 0, 0, 0, false, true),
	(1, 'EAST', 17, 1, 'WEST', 0, 0, 0, false, false),
	(2, 'WEST', 1, 0, 'WEST', 0, 3500, 3500, false, true),
	(2, 'WEST', 1, 1, 'EAST', 0, 0, 0, false, false),
	(2, 'WEST', 2, 0, 'WEST', 0, 0, 0, false, true),
	(2, 'WEST', 2, 1, 'EAST', 0, 0, 0, false, false),
	(2, 'WEST', 3, 0, 'WEST', 0, 0, 0, false, true),
	(2, 'WEST', 3, 1, 'EAST', 0, 0, 0, false, false),
	(2, 'WEST', 4, 0, 'EAST', 0, 0, 9500, false, true),
	(2, 'WEST', 4, 1, 'WEST', 0, 0, 0, false, false),
	(2, 'WEST', 5, 0, 'EAST', 0, 0, 1000, false, true),
	(2, 'WEST', 5, 1, 'WEST', 0, 0, 0, false, false),
	(2, 'WEST', 6, 0, 'EAST', 0, 0, 1000, false, true),
	(2, 'WEST', 6, 1, 'WEST', 0, 0, 0, false, false),
	(2, 'WEST', 7, 0, 'EAST', 0, 0, 9500, false, true),
	(2, 'WEST', 7, 1, 'WEST', 0, 0, 0, false, false),
	(2, 'WEST', 8, 0, 'WEST', 0, 0, 0, false, true),
	(2, 'WEST', 8, 1, 'EAST', 0, 0, 0, false, false),
	(2, 'WEST', 9, 0, 'WEST', 0, 0, 0, false, true),
	(2, 'WEST', 9, 1, 'EAST', 0, 0, 0, false, false),
	(2, 'WEST', 10, 0, 'WEST', 0, 0, 0, false, true),
	(2, 'WEST', 10, 1, 'EAST', 0, 0, 0, false, false),
	(2, 'WEST', 11, 0, 'WEST', 0, 0, 0, false, true),
	(2, 'WEST', 11, 1, 'EAST', 0, 0, 0, false, false),
	(2, 'WEST', 12, 0, 'WEST', 0, 0, 0, false, true),
	(2, 'WEST', 13, 0, 'WEST', 0, 0, 0, false, true),
	(2, 'WEST', 14, 0, 'WEST', 0, 0, 0, false, true),
	(2, 'WEST', 15, 0, 'WEST', 0, 5000, 5000, false, true),
	(2, 'WEST', 16, 0, 'WEST', 0, 5000, 5000, false, true),
	(2, 'WEST', 16, 1, 'EAST', 0, 0, 0, false, false),
	(2, 'WEST', 17, 0, 'WEST', 0, 0, 0, false, true),
	(2, 'WEST', 17, 1, 'EAST', 0, 0, 0, false, false),
	(2, 'EAST', 1, 0, 'EAST', 0, 0, 1000, false, true),
	(2, 'EAST', 1, 1, 'WEST', 0, 0, 0, false, false),
	(2, 'EAST', 2, 0, 'EAST', 0, 0, 0, false, true),
	(2, 'EAST', 2, 1, 'WEST', 0, 0, 0, false, false),
	(2, 'EAST', 3, 0, 'EAST', 0, 0, 0, false, true),
	(2, 'EAST', 3, 1, 'WEST', 0, 0, 0, false, false),
	(2, 'EAST', 4, 0, 'EAST', 0, 0, 0, false, true),
	(2, 'EAST', 5, 0, 'EAST', 0, 0, 0, false, true),
	(2, 'EAST', 6, 0, 'EAST', 0, 0, 0, false, true),
	(2, 'EAST', 7, 0, 'EAST', 0, 0, 0, false, true),
	(2, 'EAST', 8, 0, 'EAST', 0, 0, 0, false, true),
	(2, 'EAST', 8, 1, 'WEST', 0, 0, 0, false, false),
	(2, 'EAST', 9, 0, 'EAST', 0, 0, 0, false, true),
	(2, 'EAST', 9, 1, 'WEST', 0, 0, 0, false, false),
	(2, 'EAST', 10, 0, 'EAST', 0, 0, 0, false, true),
	(2, 'EAST', 10, 1, 'WEST', 0, 0, 0, false, false),
	(2, 'EAST', 11, 0, 'EAST', 0, 0, 0, false, true),
	(2, 'EAST', 11, 1, 'WEST', 0, 0, 0, false, false),
	(2, 'EAST', 12, 0, 'WEST', 0, 0, 10500, false, true),
	(2, 'EAST', 12, 1, 'EAST', 0, 0, 0, false, false),
	(2, 'EAST', 13, 0, 'WEST', 0, 0, 2000, false, true),
	(2, 'EAST', 13, 1, 'EAST', 0, 0, 0, false, false),
	(2, 'EAST', 14, 0, 'WEST', 0, 3500, 3500, false, true),
	(2, 'EAST', 14, 1, 'EAST', 0, 0, 0, false, false),
	(2, 'EAST', 15, 0, 'WEST', 0, 4000, 10500, false, true),
	(2, 'EAST', 15, 1, 'EAST', 0, 0, 0, false, false),
	(2, 'EAST', 16, 0, 'EAST', 0, 0, 0, false, true),
	(2, 'EAST', 16, 1, 'WEST', 0, 0, 0, false, false),
	(2, 'EAST', 17, 0, 'EAST', 0, 0, 0, false, true),
	(2, 'EAST', 17, 1, 'WEST', 0, 0, 0, false, false),
	(3, 'WEST', 1, 0, 'WEST', 0, 3500, 3500, false, true),
	(3, 'WEST', 1, 1, 'EAST', 0, 0, 0, false, false),
	(3, 'WEST', 2, 0, 'WEST', 0, 0, 0, false, true),
	(3, 'WEST', 2, 1, 'EAST', 0, 0, 0, false, false),
	(3, 'WEST', 3, 0, 'WEST', 0, 0, 0, false, true),
	(3, 'WEST', 3, 1, 'EAST', 0, 0, 0, false, false),
	(3, 'WEST', 4, 0, 'EAST', 0, 0, 9500, false, true),
	(3, 'WEST', 4, 1, 'WEST', 0, 0, 0, false, false),
	(3, 'WEST', 5, 0, 'EAST', 0, 0, 1000, false, true),
	(3, 'WEST', 5, 1, 'WEST', 0, 0, 0, false, false),
	(3, 'WEST', 6, 0, 'EAST', 0, 0, 1000, false, true),
	(3, 'WEST', 6, 1, 'WEST', 0, 0, 0, false, false),
	(3, 'WEST', 7, 0, 'EAST', 0, 0, 9500, false, true),
	(3, 'WEST', 7, 1, 'WEST', 0, 0, 0, false, false),
	(3, 'WEST', 8, 0, 'WEST', 0, 0, 0, false, true),
	(3, 'WEST', 8, 1, 'EAST', 0, 0, 0, false, false),
	(3, 'WEST', 9, 0, 'WEST', 0, 0, 0, false, true),
	(3, 'WEST', 9, 1, 'EAST', 0, 0, 0, false, false),
	(3, 'WEST', 10, 0, 'WEST', 0, 0, 0, false, true),
	(3, 'WEST', 10, 1, 'EAST', 0, 0, 0, false, false),
	(3, 'WEST', 11, 0, 'WEST', 0, 0, 0, false, true),
	(3, 'WEST', 11, 1, 'EAST', 0, 0, 0, false, false),
	(3, 'WEST', 12, 0, 'WEST', 0, 0, 0, false, true),
	(3, 'WEST', 13, 0, 'WEST', 0, 0, 0, false, true),
	(3, 'WEST', 14, 0, 'WEST', 0, 0, 0, false, true),
	(3, 'WEST', 15, 0, 'WEST', 0, 5000, 5000, false, true),
	(3, 'WEST', 16, 0, 'WEST', 0, 5000, 5000, false, true),
	(3, 'WEST', 16, 1, 'EAST', 0, 0, 0, false, false),
	(3, 'WEST', 17, 0, 'WEST', 0, 0, 0, false, true),
	(3, 'WEST', 17, 1, 'EAST', 0, 0, 0, false, false),
	(3, 'EAST', 1, 0, 'EAST', 0, 0, 1000, false, true),
	(3, 'EAST', 1, 1, 'WEST', 0, 0, 0, false, false),
	(3, 'EAST', 2, 0, 'EAST', 0, 0, 0, false, true),
	(3, 'EAST', 2, 1, 'WEST', 0, 0, 0, false, false),
	(3, 'EAST', 3, 0, 'EAST', 0, 0, 0, false, true),
	(3, 'EAST', 3, 1, 'WEST', 0, 0, 0, false, false),
	(3, 'EAST', 4, 0, 'EAST', 0, 0, 0, false, true),
	(3, 'EAST', 5, 0, 'EAST', 0, 0, 0, false, true),
	(3, 'EAST', 6, 0, 'EAST', 0, 0, 0, false, true),
	(3, 'EAST', 7, 0, 'EAST', 0, 0, 0, false, true),
	(3, 'EAST', 8, 0, 'EAST', 0, 0, 0, false, true),
	(3, 'EAST', 8, 1, 'WEST', 0, 0, 0, false, false),
	(3, 'EAST', 9, 0, 'EAST', 0, 0, 0, false, true),
	(3, 'EAST', 9, 1, 'WEST', 0, 0, 0, false, false),
	(3, 'EAST', 10, 0, 'EAST', 0, 0, 0, false, true),
	(3, 'EAST', 10, 1, 'WEST', 0, 0, 0, false, false),
	(3, 'EAST', 11, 0, 'EAST', 0, 0, 0, false, true),
	(3, 'EAST', 11, 1, 'WEST', 0, 0, 0, false, false),
	(3, 'EAST', 12, 0, 'WEST', 0, 0, 10500, false, true),
	(3, 'EAST', 12, 1, 'EAST', 0, 0, 0, false, false),
	(3, 'EAST', 13, 0, 'WEST', 0, 0, 2000, false, true),
	(3, 'EAST', 13, 1, 'EAST', 0, 0, 0, false, false),
	(3, 'EAST', 14, 0, 'WEST', 0, 3500, 3500, false, true),
	(3, 'EAST', 14, 1, 'EAST', 0, 0, 0, false, false),
	(3, 'EAST', 15, 0, 'WEST', 0, 4000, 10500, false, true),
	(3, 'EAST', 15, 1, 'EAST', 0, 0, 0, false, false),
	(3, 'EAST', 16, 0, 'EAST', 0, 0, 0, false, true),
	(3, 'EAST', 16, 1, 'WEST', 0, 0, 0, false, false),
	(3, 'EAST', 17, 0, 'EAST', 0, 0, 0, false, true),
	(3, 'EAST', 17, 1, 'WEST', 0, 0, 0, false, false);
INSERT INTO public.map_versions VALUES
	(1, 2, '[{"kind": "altimeter", "lat": 39.0, "lon": -99.0, "radius_nmi": 6.0, "site": null, "name": "PLAIN", "sensors": null}]', '[]', true, 1),
	(2, 2, '[{"kind": "altimeter", "lat": 39.0, "lon": -99.0, "radius_nmi": 6.0, "site": null, "name": "PLAIN", "sensors": null}]', '[[39.03, -99.0579, 2000], [38.8801, -98.923, 30000], [38.97, -99.0289, 30000], [39.03, -99.0289, 30000], [38.8956, -98.7359, 10000], [38.9254, -98.7071, 10000], [39.0744, -98.7068, 10000], [39.1043, -98.7355, 10000], [38.8733, -98.8891, 30000], [38.8733, -98.8796, 30000], [38.8733, -98.8604, 30000], [38.8733, -98.8509, 30000], [38.8807, -98.9274, 30000], [38.8807, -98.8126, 30000], [38.8882, -98.7934, 30000], [38.9031, -98.7646, 30000], [38.9179, -98.9945, 30000], [38.9179, -98.7455, 30000], [38.9403, -99.0137, 30000], [38.9403, -98.7263, 30000], [38.9924, -99.033, 30000], [38.9924, -98.707, 30000], [38.9999, -99.033, 30000], [38.9999, -98.707, 30000], [39.0073, -99.0331, 30000], [39.0073, -98.7069, 30000], [39.0595, -99.014, 30000], [39.0595, -98.726, 30000], [39.0819, -98.9948, 30000], [39.0819, -98.7452, 30000], [39.0968, -98.7644, 30000], [39.1118, -98.7932, 30000], [39.1192, -98.9276, 30000], [39.1192, -98.8124, 30000], [39.1267, -98.8892, 30000], [39.1267, -98.8796, 30000], [39.1267, -98.8604, 30000], [39.1267, -98.8508, 30000], [38.8576, -98.9277, 2000], [38.8576, -98.8123, 2000], [38.9549, -98.6869, 2000], [39.0448, -99.0534, 2000], [39.0448, -98.6866, 2000], [39.1424, -98.928, 2000], [39.1424, -98.812, 2000], [38.8651, -98.793, 10000], [38.8725, -98.7737, 10000], [38.9399, -98.6966, 10000], [38.9624, -98.6869, 10000], [39.0373, -98.6867, 10000], [39.0598, -98.6963, 10000], [39.1274, -98.7734, 10000], [39.1349, -98.7927, 10000], [38.8726, -98.8796, 30000], [38.8726, -98.87, 30000], [38.8726, -98.8604, 30000], [38.8876, -98.793, 30000], [38.91, -98.9856, 30000], [38.91, -98.7544, 30000], [39.0899, -98.9859, 30000], [39.0899, -98.7541, 30000], [39.1124, -98.7927, 30000], [39.1274, -98.8797, 30000], [39.1274, -98.87, 30000], [39.1274, -98.8603, 30000]]', false, 2),
	(3, 1, '[{"kind": "altimeter", "lat": 39.0, "lon": -99.0, "radius_nmi": 6.0, "site": null, "name": "PLAIN", "sensors": null}]', '[]', false, NULL);
INSERT INTO public.runs VALUES
	(1, 1798155931.931689);
INSERT INTO public.sites VALUES
	(1, 'WEST', 0, 39, -99, 2000, 9, '[{"from_deg": 300.0, "to_deg": 330.0, "elevation_deg": 2.5}]'),
	(1, 'EAST', 1, 39, -98.87, 1300, 9, '[]'),
	(2, 'WEST', 0, 39, -99, 2000, 9, '[{"from_deg": 300.0, "to_deg": 330.0, "elevation_deg": 2.5}]'),
	(2, 'EAST', 1, 39, -98.87, 1350, 8.95, '[]'),
	(3, 'WEST', 0, 39, -99, 2000, 9, '[{"from_deg": 300.0, "to_deg": 330.0, "elevation_deg": 2.5}]'),
	(3, 'EAST', 1, 39, -98.87, 1350, 8.95, '[]');
INSERT INTO public.uplinks VALUES
	(1, 5, 'A00001', 'capability_request', NULL, NULL, NULL, 5, false, false, 8.367, 68.367, 'TOWER 70565c6a8b67843ae6ae616b15ecd9a1f97b5ab2138dc8fcfe5d3cabe9f33dfd', '{"address":"A00001","request":"capability"}', 'delivered', NULL, '["WEST"]', false, 10.709565, 'WEST', NULL, 1, 'TOWER'),
	(1, 6, 'A00001', 'downlink_request', NULL, NULL, 2, 6, false, false, 8.574, 68.574, 'order-5', '{"address":"A00001","request":"downlink"}', 'delivered', NULL, '["WEST"]', false, 10.71554, 'WEST', NULL, 2, NULL),
	(1, 4, 'A00001', 'identity_request', NULL, NULL, NULL, 4, false, false, 8.164, 68.164, 'order-3', '{"address":"A00001","request":"identity"}', 'delivered', NULL, '["WEST"]', false, 10.71554, 'WEST', NULL, 3, NULL),
	(1, 3, 'A00001', 'comm_a', NULL, '4A0123456789AB', NULL, 3, false, false, 7.956, 67.956, 'TOWER 3d5e3106cd72ba03fededf6dbb9fc3367edcebe453e90db236ea763aa228bee3', '{"address":"A00001","hex":"4A0123456789AB"}', 'delivered', NULL, '["WEST"]', false, 10.722245, 'WEST', NULL, NULL, 'TOWER'),
	(1, 2, 'A00001', 'elm', 'Météo: it''s "calm" at the field; 100% clear \ no change', '4009370EA5D30EA5BCE881A5D09DCC80898D85B1B4888185D081D1A1948199A595B190EC80C4C0C094818DB19585C8817081B9BC818DA185B99D9400', NULL, 2, false, true, 7.772, 67.772, 'order-1', '{"address":"A00001","text":"Météo: it''s \"calm\" at the field; 100% clear \\ no change","urgent":true}', 'delivered', NULL, '["WEST"]', false, 10.723126, 'WEST', NULL, NULL, NULL),
	(1, 1, 'A00001', 'comm_a', 'CLIMB TO FL250', '30043309342814B904F806332D70', NULL, 1, true, false, 7.405, 67.405, 'TOWER 3917a688a68a62bf38b1f0d32bd6acfde126bdff5e2c12c2568bfc50d09c27b8', '{"address":"A00001","text":"CLIMB TO FL250","acknowledge":true}', 'delivered', NULL, '["WEST"]', false, 10.71554, 'WEST', 'will_comply', 4, 'TOWER'),
	(1, 7, 'A00001', 'comm_a', 'LEFT OPEN', '301CC1465203D0391C53A0820820', NULL, 7, false, false, 27.109, 3627.109, NULL, '{"address":"A00001","text":"LEFT OPEN","expires_in_s":3600.0}', 'accepted', NULL, '[]', false, NULL, NULL, NULL, NULL, NULL);
SELECT pg_catalog.setval('public.facility_keys_id_seq', 3, true);
SELECT pg_catalog.setval('public.map_versions_id_seq', 3, true);
SELECT pg_catalog.setval('public.runs_id_seq', 1, true);
ALTER TABLE ONLY public.alembic_version
    ADD CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num);
ALTER TABLE ONLY public.altimeter_corrections
    ADD CONSTRAINT pk_altimeter_corrections PRIMARY KEY (zone);
ALTER TABLE ONLY public.cells
    ADD CONSTRAINT pk_cells PRIMARY KEY (version, site, cell);
ALTER TABLE ONLY public.downlinks
    ADD CONSTRAINT pk_downlinks PRIMARY KEY (run, number);
ALTER TABLE ONLY public.events
    ADD CONSTRAINT pk_events PRIMARY KEY (id);
ALTER TABLE ONLY public.facilities
    ADD CONSTRAINT pk_facilities PRIMARY KEY (id);
ALTER TABLE ONLY public.facility_keys
    ADD CONSTRAINT pk_facility_keys PRIMARY KEY (id);
ALTER TABLE ONLY public.listings
    ADD CONSTRAINT pk_listings PRIMARY KEY (version, site, cell, rank);
ALTER TABLE ONLY public.map_versions
    ADD CONSTRAINT pk_map_versions PRIMARY KEY (id);
ALTER TABLE ONLY public.runs
    ADD CONSTRAINT pk_runs PRIMARY KEY (id);
ALTER TABLE ONLY public.sites
    ADD CONSTRAINT pk_sites PRIMARY KEY (version, id);
ALTER TABLE ONLY public.uplinks
    ADD CONSTRAINT pk_uplinks PRIMARY KEY (run, number);
ALTER TABLE ONLY public.runs
    ADD CONSTRAINT uq_runs_epoch_unix_s UNIQUE (epoch_unix_s);
ALTER TABLE ONLY public.uplinks
    ADD CONSTRAINT uq_uplinks_idempotency_key UNIQUE (idempotency_key, run);
CREATE INDEX ix_downlinks_address ON public.downlinks USING btree (address);
CREATE INDEX ix_uplinks_address ON public.uplinks USING btree (address);
ALTER TABLE ONLY public.cells
    ADD CONSTRAINT fk_cells_sites FOREIGN KEY (version, site) REFERENCES public.sites(version, id);
ALTER TABLE ONLY public.downlinks
    ADD CONSTRAINT fk_downlinks_runs FOREIGN KEY (run) REFERENCES public.runs(id);
ALTER TABLE ONLY public.listings
    ADD CONSTRAINT fk_listings_cells FOREIGN KEY (version, site, cell) REFERENCES public.cells(version, site, cell);
ALTER TABLE ONLY public.sites
    ADD CONSTRAINT fk_sites_map_versions FOREIGN KEY (version) REFERENCES public.map_versions(id);
ALTER TABLE ONLY public.uplinks
    ADD CONSTRAINT fk_uplinks_runs FOREIGN KEY (run) REFERENCES public.runs(id);
